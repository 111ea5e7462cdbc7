package iqfile

import (
	"archive/tar"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

const (
	metaSuffix = ".sigmf-meta"
	dataSuffix = ".sigmf-data"

	mostArchiveEntries = 100_000
)

// pairNames gives both files of the pair that a path ending in .sigmf-meta or .sigmf-data belongs to.
func pairNames(name string) (meta, data string, ok bool) {
	ext := filepath.Ext(name)
	base := strings.TrimSuffix(name, ext)
	metaExt, dataExt := metaSuffix, dataSuffix
	if ext == strings.ToUpper(ext) {
		metaExt, dataExt = strings.ToUpper(metaExt), strings.ToUpper(dataExt)
	}
	switch strings.ToLower(ext) {
	case metaSuffix:
		return name, base + dataExt, true
	case dataSuffix:
		return base + metaExt, name, true
	}
	return "", "", false
}

func isRegular(name string) bool {
	info, err := os.Stat(name)
	return err == nil && info.Mode().IsRegular()
}

// findSigMF gives the pair that a path stands for: by either file, by their
// common name, by an unpacked archive's folder, or by a non-conforming dataset.
func findSigMF(name string, format Format) (meta, data string, ok bool) {
	if meta, data, ok = pairNames(name); ok {
		return meta, data, name == meta || format.datatype == nil || isRegular(meta)
	}
	stem := strings.TrimSuffix(name, filepath.Ext(name))
	info, err := os.Stat(name)
	switch {
	case name == Standard:
	case err != nil && isRegular(name+metaSuffix):
		return pairNames(name + metaSuffix)
	case err != nil && strings.HasPrefix("sigmf-", extension(name)) && isRegular(stem+metaSuffix):
		return pairNames(stem + metaSuffix)
	case err != nil:
	case info.IsDir():
		meta, data, _ = pairNames(filepath.Join(name, filepath.Base(name)) + metaSuffix)
		return meta, data, isRegular(meta)
	default:
		for _, meta := range []string{stem + metaSuffix, name + metaSuffix} {
			if m, err := readMetadataFile(meta); err == nil && m.Global.Dataset == filepath.Base(name) {
				return meta, name, true
			}
		}
	}
	return "", "", false
}

func readMetadataFile(name string) (*metadata, error) {
	info, err := os.Stat(name)
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() {
		return nil, errors.New("is not a regular file")
	}
	file, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return readMetadata(io.NewSectionReader(file, 0, info.Size()))
}

func (r *Recording) describePair(meta, data string) error {
	r.Container, r.Name = SigMF, meta
	m, err := readMetadataFile(meta)
	if errors.Is(err, fs.ErrNotExist) && isRegular(data) {
		return fmt.Errorf(`is missing; to read %s without it, set "format" to its datatype`, data)
	}
	if err != nil {
		return err
	}
	if m.Global.Dataset != "" {
		data = filepath.Join(filepath.Dir(meta), m.Global.Dataset)
	}
	info, err := os.Stat(data)
	switch {
	case err != nil && m.Global.MetadataOnly:
		return errors.New("is metadata only, and comes without samples")
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("its data file %s is missing", data)
	case err != nil:
		return fmt.Errorf("its data file: %w", err)
	case !info.Mode().IsRegular():
		return fmt.Errorf("its data file %s is not a regular file", data)
	}
	r.path, r.Files, r.extent = data, []string{meta, data}, extent{0, info.Size()}
	return r.apply(m, data)
}

// describeArchive finds a recording in a tar file, where it is then read in place.
func (r *Recording) describeArchive(file *io.SectionReader, member string) error {
	entries, err := listArchive(file)
	if err != nil {
		return err
	}
	var all, matching []string
	for _, name := range slices.Sorted(maps.Keys(entries)) {
		if stem, ok := strings.CutSuffix(name, metaSuffix); ok && !strings.HasPrefix(path.Base(name), "._") { // macOS adds those
			if all = append(all, stem); member == "" || member == stem || member == path.Base(stem) {
				matching = append(matching, stem)
			}
		}
	}
	if len(all) == 0 {
		return errors.New("the archive holds no .sigmf-meta file")
	}
	if len(matching) != 1 {
		return fmt.Errorf(`set "recording" to one of the archive's %d: %s`, len(all), strings.Join(all[:min(len(all), 10)], ", "))
	}
	archive, meta, data := r.Name, matching[0]+metaSuffix, matching[0]+dataSuffix
	r.Name = archive + ": " + meta
	m, err := readMetadata(io.NewSectionReader(file, entries[meta].offset, entries[meta].size))
	if err != nil {
		return err
	}
	if m.Global.Dataset != "" {
		data = path.Join(path.Dir(meta), m.Global.Dataset)
	}
	var ok bool
	if r.extent, ok = entries[data]; !ok {
		return fmt.Errorf("its data file %s is not in the archive", data)
	}
	return r.apply(m, archive)
}

func listArchive(file *io.SectionReader) (map[string]extent, error) {
	const longestName = 1024
	entries, archive := map[string]extent{}, tar.NewReader(file)
	for range mostArchiveEntries + 1 {
		header, err := archive.Next()
		offset, _ := file.Seek(0, io.SeekCurrent) // cannot fail
		switch {
		case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF) && len(entries) > 1:
			return entries, nil
		case err != nil:
			return nil, fmt.Errorf("is not a whole tar archive, at byte %d: %w", min(offset, file.Size()), err)
		case len(header.Name) > longestName:
			return nil, fmt.Errorf("has a name of more than %d bytes before byte %d", longestName, offset)
		case header.Typeflag == tar.TypeGNUSparse || cmp.Or(header.PAXRecords["GNU.sparse.major"], header.PAXRecords["GNU.sparse.size"]) != "":
			return nil, fmt.Errorf("holds %s as a sparse file; unpack it first", header.Name)
		case header.Typeflag == tar.TypeReg && header.Size > file.Size()-offset:
			return nil, fmt.Errorf("is cut short at byte %d, within %s", file.Size(), header.Name)
		case header.Typeflag == tar.TypeReg:
			entries[strings.Clone(path.Clean(header.Name))] = extent{offset, header.Size}
		}
	}
	return nil, fmt.Errorf("has more than %d entries", mostArchiveEntries)
}

package burst

import "os"

// Create opens a file for a sink to write; "-" is standard output.
func Create(path string) (*os.File, error) {
	if path == "-" {
		return os.Stdout, nil
	}
	return os.Create(path)
}

// Close closes what Create opened.
func Close(file *os.File) error {
	if file == os.Stdout {
		return nil
	}
	return file.Close()
}

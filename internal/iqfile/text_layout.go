package iqfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// textLayout says where a text keeps its samples.
type textLayout struct {
	separator byte
	firstLine int
	i, q      int  // columns; q is negative if i holds all of a sample
	width     int  // columns from here on must be empty
	row       bool // all the samples are on one line
	complex   bool // numbers are written a+bi
	comma     bool // the decimal mark
	doubtful  int  // a line that is taken for a title, but could be a damaged row
}

type textRow struct {
	line   int
	fields []string
}

// table is the head of a text, split by one separator.
type table struct {
	separator    byte
	titles, data []textRow
	i, q         int // the columns that a header names, or −1
	score        int // lines of data that hold numbers
}

var (
	namesI      = regexp.MustCompile(`(?i)(^|[^a-z])(i|re|real|in.?phase)($|[^a-z])`)
	namesQ      = regexp.MustCompile(`(?i)(^|[^a-z])(q|im|imag|imaginary|quadrature)($|[^a-z])`)
	namesIndex  = regexp.MustCompile(`(?i)^(n|t|index|idx|time|timestamp|sample|seconds?)($|[^a-z])`)
	namesPolar  = regexp.MustCompile(`(?i)^(phase|angle|arg)($|[^a-z])`)
	thousands   = regexp.MustCompile(`^[-+−]?[1-9]\d{0,2}[,.]\d{3}$`)
	integerPair = regexp.MustCompile(`^[-+]?\d+,\d*$`)
	leadingZero = regexp.MustCompile(`^0\d+$`)

	errNoNumbers = errors.New("has no rows of numbers: I and Q, an index with I and Q, or a+bi")
)

func lineError(line int, format string, args ...any) error {
	return &placedError{strconv.Itoa(line), fmt.Sprintf(format, args...)}
}

// findLayout tries each separator on the head of a text, and keeps the one that makes numbers of most lines.
func findLayout(head []byte, isWhole bool) (textLayout, error) {
	var best table
	for _, separator := range []byte{';', '\t', '|', ',', bySpaces, wholeLine} {
		if t := splitTable(head, isWhole, separator); t.score > best.score && !t.joinsPairs() {
			best = t
		}
	}
	if best.score == 0 {
		if len(splitTable(head, isWhole, ',').titles) <= 1 && isWhole && !bytes.ContainsAny(head, "0123456789") {
			return textLayout{separator: wholeLine, firstLine: len(head) + 2, complex: true}, nil // empty, or only a header
		}
		return textLayout{}, errNoNumbers
	}
	if best.isOneDecimalColumn() {
		if lines := splitTable(head, isWhole, wholeLine); lines.score >= best.score {
			best = lines
		}
	}
	return best.layout()
}

func splitTable(head []byte, isWhole bool, separator byte) table {
	t := table{separator: separator, i: -1, q: -1}
	rows := splitRows(head, isWhole, separator)
	for n, row := range rows {
		switch {
		case t.data == nil && t.holdsNumbers(row) && !isUnnamedHeader(rows[n:]):
			t.data = rows[n:]
			fallthrough
		case t.data != nil:
			if t.holdsNumbers(row) && (len(row.fields) > 1 || separator == wholeLine) {
				t.score++
			}
		default:
			t.titles = rows[:n+1]
			i, q := namedColumn(row.fields, namesI), namedColumn(row.fields, namesQ)
			if i >= 0 && q >= 0 && i != q && (separator != bySpaces || n+1 < len(rows) && len(rows[n+1].fields) == len(row.fields)) {
				t.i, t.q = i, q
			}
		}
	}
	return t
}

// namedColumn is the column that a name matches: the first, unless a bare "i" counts the rows before the real one.
func namedColumn(fields []string, name *regexp.Regexp) int {
	first := slices.IndexFunc(fields, name.MatchString)
	if first == 0 && fields[0] == "i" && len(fields) == 3 && name.MatchString(fields[1]) {
		return 1
	}
	return first
}

func splitRows(head []byte, isWhole bool, separator byte) (rows []textRow) {
	scanner := fieldScanner{from: bufio.NewReader(bytes.NewReader(head)), separator: separator}
	var fields []string
	for {
		field, last, err := scanner.next()
		if err != nil {
			break
		}
		if fields = append(fields, field); last {
			for len(fields) > 0 && fields[len(fields)-1] == "" {
				fields = fields[:len(fields)-1]
			}
			if len(fields) > 0 {
				rows = append(rows, textRow{scanner.line, fields})
			}
			fields = nil
		}
	}
	if last := len(rows) - 1; !isWhole && last >= 0 { // the head ends anywhere
		const longRow = 100
		if fields := rows[last].fields; len(fields) > longRow {
			rows[last].fields = fields[:len(fields)-1]
		} else {
			rows = rows[:last]
		}
	}
	return rows
}

func isNumber(field string) bool {
	_, _, ok := parseNumber(field)
	return ok
}

func (t *table) holdsNumbers(row textRow) bool {
	if t.i >= 0 {
		return max(t.i, t.q) < len(row.fields) && isNumber(row.fields[t.i]) && isNumber(row.fields[t.q])
	}
	const enough = 8 // so that a fault in a long row is reported where it is
	return !slices.ContainsFunc(row.fields[:min(len(row.fields), enough)], func(field string) bool { return field != "" && !isNumber(field) })
}

// isUnnamedHeader knows the ",0,1" that pandas writes above an index and columns without names.
func isUnnamedHeader(rows []textRow) bool {
	return len(rows) > 1 && rows[1].fields[0] != "" &&
		(slices.Equal(rows[0].fields, []string{"", "0", "1"}) || slices.Equal(rows[0].fields, []string{"", "0"}))
}

// joinsPairs reports whether whole lines such as 3,4 have been taken for one number each.
func (t *table) joinsPairs() bool {
	return t.separator == wholeLine && slices.ContainsFunc(t.data, func(row textRow) bool { return integerPair.MatchString(row.fields[0]) })
}

// isOneDecimalColumn tells 0,05 and -0,5 from a pair of integers.
func (t *table) isOneDecimalColumn() bool {
	return t.separator == ',' && t.i < 0 &&
		slices.ContainsFunc(t.data, func(row textRow) bool {
			return len(row.fields) == 2 && (leadingZero.MatchString(row.fields[1]) || row.fields[0] == "-0" && row.fields[1] != "0")
		}) &&
		!slices.ContainsFunc(t.data, func(row textRow) bool {
			return len(row.fields) > 2 || leadingZero.MatchString(strings.TrimLeft(row.fields[0], "+-")) || strings.ContainsAny(strings.Join(row.fields, ""), ".,")
		})
}

func (t *table) layout() (textLayout, error) {
	first := t.data[0]
	columns := t.usedColumns()
	l := textLayout{separator: t.separator, firstLine: first.line, i: t.i, q: t.q, width: columns[len(columns)-1] + 1}
	var header []string
	if len(t.titles) > 0 {
		above := t.titles[len(t.titles)-1]
		header = above.fields
		likeARow := len(header) == l.width && slices.ContainsFunc(header, isNumber)
		switch {
		case likeARow && t.separator != bySpaces && isNumber(header[0]),
			t.i >= 0 && slices.ContainsFunc([]int{t.i, t.q}, func(column int) bool { return column < len(header) && isNumber(header[column]) }):
			l.firstLine, header = above.line, nil // a damaged row, which the reader will name
		case likeARow && header[0] != "":
			l.doubtful = above.line
		}
	}
	for _, row := range t.data {
		l.complex = l.complex || t.i < 0 && slices.ContainsFunc(row.fields, func(field string) bool {
			_, isComplex, ok := parseNumber(field)
			return isComplex && ok
		})
	}
	indexed := len(header) == l.width && namesIndex.MatchString(header[columns[0]])
	switch {
	case t.i >= 0:
		l.width = max(l.width, len(header))
	case slices.ContainsFunc(header, namesPolar.MatchString):
		return l, lineError(first.line-1, "the header names a phase; samples must be given as I and Q")
	case len(t.data) == 1 && !indexed && (len(columns) > 2 || l.complex):
		l.row = true
	case len(columns) == 1:
		l.i = columns[0]
	case len(columns) == 2 && (l.complex || indexed) && t.rises(columns[0]):
		l.i = columns[1]
	case len(columns) == 2 && !l.complex:
		l.i, l.q = columns[0], columns[1]
	case len(columns) == 3 && !l.complex && (indexed || t.rises(columns[0])):
		l.i, l.q = columns[1], columns[2]
	default:
		return l, lineError(first.line, "it is not clear which of the %d columns hold the samples; name two of them I and Q in a header", len(columns))
	}
	return l, t.findDecimalMark(&l)
}

// usedColumns are those that hold anything, up to the last that the first row or most rows fill.
func (t *table) usedColumns() (columns []int) {
	var filled []int
	for _, row := range t.data {
		filled = append(filled, make([]int, max(len(row.fields)-len(filled), 0))...)
		for column, field := range row.fields {
			if field != "" {
				filled[column]++
			}
		}
	}
	for len(filled) > len(t.data[0].fields) && 2*filled[len(filled)-1] < len(t.data) {
		filled = filled[:len(filled)-1]
	}
	for column, rows := range filled {
		if rows > 0 {
			columns = append(columns, column)
		}
	}
	return columns
}

// rises reports whether a column could be an index or a time.
func (t *table) rises(column int) bool {
	var values []float32
	for _, row := range t.data {
		if column < len(row.fields) {
			if value, isComplex, ok := parseNumber(row.fields[column]); isComplex && ok {
				return false
			} else if ok {
				values = append(values, real(value))
			}
		}
	}
	return slices.IsSorted(values)
}

// findDecimalMark refuses 1,422 if no other number settles what the comma means, and so
// too 1.422 beside whole numbers between semicolons, as spreadsheets with a decimal comma write it.
func (t *table) findDecimalMark(l *textLayout) error {
	var doubtful error
	var comma, whole bool
	for _, row := range t.data {
		for column, field := range row.fields {
			switch {
			case !l.row && column != l.i && column != l.q || !isNumber(field):
			case !strings.ContainsAny(field, ",."):
				whole = whole || field != "0"
			case !thousands.MatchString(field):
				l.comma = strings.Contains(field, ",")
				return nil
			case doubtful == nil:
				comma = strings.Contains(field, ",")
				doubtful = lineError(row.line, "the mark in %q may set off decimals or thousands; save the numbers with commas between them, a decimal point and no grouping", field)
			}
		}
	}
	if comma || whole && t.separator == ';' {
		return doubtful
	}
	return nil
}

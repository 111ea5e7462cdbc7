package iqfile

import (
	"bufio"
	"errors"
	"io"
	"regexp"
	"strconv"
	"strings"
)

// longestField is more than any number needs. The rest of a longer field is dropped, and it is then no number.
const longestField = 200

// Separators that are not one character.
const (
	bySpaces  = ' '
	wholeLine = '\n'
)

// fieldScanner splits text into fields. It never holds a line, since one line may be the whole recording.
type fieldScanner struct {
	from      *bufio.Reader
	separator byte
	line      int // of the last field, from 1
	column    int // of the last field, from 0
	midLine   bool
	text      []byte
}

// next returns a field and whether it ends its line. Comments are left out.
func (s *fieldScanner) next() (field string, last bool, err error) {
	if s.column++; !s.midLine {
		s.line, s.column = s.line+1, 0
	}
	s.text = s.text[:0]
	quoted, comment := false, false
	for {
		c, err := s.from.ReadByte()
		switch {
		case err != nil && (!errors.Is(err, io.EOF) || !s.midLine && len(s.text) == 0):
			return "", false, err
		case err != nil || c == '\n' || c == '\r':
			for c == '\r' { // as in CR LF, and CR CR LF
				if c, err = s.from.ReadByte(); err == nil && c != '\n' && c != '\r' {
					_ = s.from.UnreadByte() // follows a read
				}
			}
			s.midLine = false
			return cleanField(s.text), true, nil
		case comment:
		case c == '"':
			quoted = !quoted
		case !quoted && s.startsComment(c):
			comment = true
		case len(s.text) == 0 && (c == ' ' || c == '\t' && s.separator != '\t'):
		case !quoted && (c == s.separator || c == '\t' && s.separator == bySpaces):
			s.midLine = true
			return cleanField(s.text), false, nil
		case len(s.text) < longestField:
			s.text = append(s.text, c)
		default:
			s.text[0] = '?'
		}
	}
}

// cellError is what follows the # of a spreadsheet's #N/A, #DIV/0! or ####.
var cellError = regexp.MustCompile(`^(N/[AD]|NV\b|[A-Z/0]+[!?]|#{2,}[,;\t])`)

func (s *fieldScanner) startsComment(c byte) bool {
	if c != '#' {
		return (c == '%' || c == '/') && s.column == 0 && len(s.text) == 0
	}
	next, _ := s.from.Peek(16) // an error comes again with the next read
	return (len(s.text) == 0 || s.text[len(s.text)-1] == ' ') && !cellError.Match(next)
}

// cleanField takes off the brackets of lists and of complex numbers, but not those of an accountant's (5).
func cleanField(text []byte) string {
	const padding = " \t\u00a0\u200b\ufeff\x1a\f[]{}';"
	field := strings.Trim(string(text), padding)
	if strings.HasPrefix(field, "(") && strings.HasSuffix(field, ")") && !strings.ContainsAny(field, "ijIJ") {
		return field
	}
	return strings.Trim(field, padding+"()")
}

var (
	plainSigns   = strings.NewReplacer("−", "-", "–", "-", ",", ".")
	plainComplex = strings.NewReplacer("+-", "-", "*", "")
)

// parseNumber reads a real number or a+bi, with either decimal mark.
func parseNumber(text string) (value complex64, isComplex, ok bool) {
	if x, ok := parseReal(text); ok {
		return complex(x, 0), false, true
	}
	text = plainSigns.Replace(text)
	if x, ok := parseReal(text); ok {
		return complex(x, 0), false, true
	}
	if len(text) < 2 || !strings.Contains("ijIJ", text[len(text)-1:]) {
		return 0, false, false
	}
	text = plainComplex.Replace(text[:len(text)-1])
	for at := len(text) - 1; at > 0; at-- {
		if sign := text[at]; (sign == '+' || sign == '-') && text[at-1] != 'e' && text[at-1] != 'E' {
			re, reOK := parseReal(strings.TrimSpace(text[:at]))
			im, imOK := parseReal(strings.TrimSpace(text[at+1:]))
			if sign == '-' {
				im = -im
			}
			return complex(re, im), true, reOK && imOK
		}
	}
	im, ok := parseReal(text)
	return complex(0, im), true, ok
}

func parseReal(text string) (float32, bool) {
	if strings.EqualFold(text, "-nan") { // as C prints it
		text = "nan"
	}
	value, err := strconv.ParseFloat(text, 32)
	return float32(value), err == nil || errors.Is(err, strconv.ErrRange)
}

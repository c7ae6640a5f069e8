package dataset

import (
	"bufio"
	"bytes"
	"io"
	"path/filepath"
	"strings"
)

// The formats that a Reader may know beside delimited text and Parquet, by the names that messages use.
const (
	JSON     = "a JSON file"
	ARFF     = "an ARFF file"
	Workbook = "a workbook or a zip archive"
)

func isZip(magic []byte) bool { return string(magic) == "PK\x03\x04" }

// sniff names the format of unpacked text, or gives "" for delimited text. The returned reader starts where text did.
func sniff(text io.Reader, path string) (format string, again io.Reader) {
	const firstBytes, commentBytes = 512, 1 << 20
	r := bufio.NewReaderSize(text, firstBytes)
	head, err := r.Peek(firstBytes)
	again = io.MultiReader(r, failing{err})
	head = trimStart(head)
	switch {
	case len(head) == 0:
	case startsJSON(head, path):
		return JSON, again
	case head[0] == '%' || head[0] == '@':
		r = bufio.NewReaderSize(again, commentBytes)
		head, err = r.Peek(commentBytes)
		again = io.MultiReader(r, failing{err})
		if startsARFF(trimStart(head)) {
			return ARFF, again
		}
	}
	return "", again
}

// failing gives again the error that a look ahead used up.
type failing struct{ err error }

func (f failing) Read([]byte) (int, error) {
	if f.err == nil {
		return 0, io.EOF
	}
	return 0, f.err
}

func trimStart(text []byte) []byte { return bytes.TrimLeft(text, "\uFEFF \t\r\n") }

// startsJSON goes by the file's name only where a header such as [id],[size] could start alike.
func startsJSON(head []byte, path string) bool {
	switch filepath.Ext(strings.TrimSuffix(strings.ToLower(path), ".gz")) {
	case ".json", ".jsonl", ".ndjson":
		return strings.IndexByte("{[/`", head[0]) >= 0 // a comment or a fence is then refused as what it is
	}
	if head[0] != '{' && head[0] != '[' {
		return false
	}
	next := trimStart(head[1:])
	if head[0] == '{' {
		return len(next) == 0 || next[0] == '"' || next[0] == '}'
	}
	return len(next) == 0 || strings.IndexByte(`{[]"`, next[0]) >= 0
}

func startsARFF(head []byte) bool {
	for bytes.HasPrefix(head, []byte("%")) {
		end := bytes.IndexAny(head, "\r\n")
		if end < 0 {
			return false
		}
		head = trimStart(head[end:])
	}
	word := strings.ToLower(string(head[:min(len(head), len("@attribute"))]))
	return strings.HasPrefix(word, "@relation") || word == "@attribute"
}

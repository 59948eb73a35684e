package main

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"io"
	"regexp"
	"unicode/utf16"
	"unicode/utf8"
)

// goTrace matches the start of a file that runtime/trace wrote.
var goTrace = regexp.MustCompile(`^go 1\.\d+ trace`)

// plainText undoes what happens to a trace on its way from another machine: gzip,
// a byte-order mark, and the UTF-16 in which PowerShell redirects output.
func plainText(r io.Reader) (io.Reader, error) {
	in := bufio.NewReader(r)
	if head, _ := in.Peek(2); string(head) == "\x1f\x8b" { // a failure to read comes again below
		unzipped, err := gzip.NewReader(in)
		if err != nil {
			return nil, err
		}
		in = bufio.NewReader(unzipped)
	}
	head, err := in.Peek(16)
	skip := func(mark string) bool {
		if !bytes.HasPrefix(head, []byte(mark)) {
			return false
		}
		_, _ = in.Discard(len(mark)) // cannot fail after Peek
		return true
	}
	switch {
	case err != nil && !errors.Is(err, io.EOF):
		return nil, err
	case len(head) == 0:
		return nil, errors.New("the file is empty")
	case goTrace.Match(head):
		return nil, errors.New("this is a trace of Go's runtime: open it with go tool trace, or write one of Filch's with FORKJOIN_TRACE")
	case skip("\xff\xfe"):
		return &utf16Reader{in: in, order: binary.LittleEndian}, nil
	case skip("\xfe\xff"):
		return &utf16Reader{in: in, order: binary.BigEndian}, nil
	}
	skip("\ufeff")
	return in, nil
}

// A utf16Reader reads UTF-16 and gives UTF-8.
type utf16Reader struct {
	in      io.Reader
	order   binary.ByteOrder
	unit    [2]byte
	decoded []byte // and not yet given
}

func (r *utf16Reader) Read(p []byte) (int, error) {
	var err error
	for err == nil && len(r.decoded) < len(p) {
		var char, low rune
		if char, err = r.next(); utf16.IsSurrogate(char) {
			low, err = r.next()
			char = utf16.DecodeRune(char, low)
		}
		if err == nil {
			r.decoded = utf8.AppendRune(r.decoded, char)
		}
	}
	n := copy(p, r.decoded)
	if r.decoded = r.decoded[n:]; len(r.decoded) > 0 {
		return n, nil
	}
	return n, err
}

func (r *utf16Reader) next() (rune, error) {
	_, err := io.ReadFull(r.in, r.unit[:])
	return rune(r.order.Uint16(r.unit[:])), err
}

// An endWatcher notes that its reader was asked for more than it has. That tells a
// text that is cut short from a wrong one, which the errors of encoding/json do
// not in every release of Go.
type endWatcher struct {
	io.Reader
	ended bool
}

func (w *endWatcher) Read(p []byte) (int, error) {
	n, err := w.Reader.Read(p)
	if errors.Is(err, io.EOF) {
		if w.ended = n == 0; !w.ended {
			return n, nil
		}
	}
	return n, err
}

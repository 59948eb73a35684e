package main

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"
)

// A target is a node of the graph.
type target struct {
	name  string
	where string // the file and line of its first rule
	needs []*target
}

// String is how parfor.Graph names the target in a cycle.
func (t *target) String() string { return fmt.Sprintf("%s (%s)", t.name, t.where) }

// parse returns the targets of a file, in order, or else all that is wrong with it.
func parse(file string, data []byte) ([]*target, error) {
	type rule struct {
		where        string
		names, needs []string
	}
	var (
		rules    []rule
		targets  []*target
		problems []error
	)
	byName := map[string]*target{}
	for i, line := range lines(data) {
		where := fmt.Sprintf("%s:%d", file, i+1)
		names, needs, err := parseLine(line)
		if err != nil {
			problems = append(problems, fmt.Errorf("%s: %w", where, err))
		}
		rules = append(rules, rule{where, names, needs})
		for _, name := range names {
			if byName[name] == nil {
				byName[name] = &target{name: name, where: where}
				targets = append(targets, byName[name])
			}
		}
	}
	if len(problems) > 0 { // any target may be on a line that could not be read
		return nil, errors.Join(problems...)
	}
	if len(targets) == 0 {
		return nil, fmt.Errorf("%s has no targets", file)
	}
	for _, r := range rules {
		for _, need := range r.needs {
			if byName[need] == nil {
				problems = append(problems, fmt.Errorf("%s: %s needs %q, which is not a target; add a line %q", r.where, r.names[0], need, need+":"))
			}
			for _, name := range r.names {
				byName[name].needs = append(byName[name].needs, byName[need])
			}
		}
	}
	return targets, errors.Join(problems...)
}

// parseLine reads a rule. A line with only spaces or a comment has no names.
func parseLine(line string) (names, needs []string, err error) {
	line, _, _ = strings.Cut(line, "#")
	if line = strings.TrimSpace(line); line == "" {
		return nil, nil, nil
	}
	if !utf8.ValidString(line) || strings.ContainsFunc(line, func(r rune) bool { return unicode.IsControl(r) && !unicode.IsSpace(r) }) {
		return nil, nil, fmt.Errorf("%.60q is not plain text; save the file as UTF-8", line)
	}
	before, after, ok := strings.Cut(line, ":")
	if !ok || before == "" || strings.Contains(after, ":") {
		return nil, nil, fmt.Errorf(`want "target: needs...", not %.60q`, line)
	}
	return strings.Fields(before), strings.Fields(after), nil
}

// lines splits text as any editor may have saved it.
func lines(data []byte) []string {
	text := string(data)
	for mark, order := range map[string]binary.ByteOrder{"\xff\xfe": binary.LittleEndian, "\xfe\xff": binary.BigEndian} {
		if bytes.HasPrefix(data, []byte(mark)) && len(data)%2 == 0 {
			units := make([]uint16, len(data)/2)
			for i := range units {
				units[i] = order.Uint16(data[2*i:])
			}
			text = string(utf16.Decode(units))
		}
	}
	// Files that were joined have a byte-order mark in the middle too.
	return strings.Split(strings.NewReplacer("\ufeff", "", "\r\n", "\n", "\r", "\n").Replace(text), "\n")
}

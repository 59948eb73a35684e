package main

import (
	"go/scanner"
	"go/token"
	"os"
	"path/filepath"
)

// read returns the names in a Go file, or the paths of the folders and Go files in a
// folder. It follows no link but path itself.
func read(path string) (names, inside []string, err error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, nil, err
	}
	if !info.IsDir() {
		source, err := os.ReadFile(path)
		return identifiers(source), nil, err
	}
	entries, err := os.ReadDir(path)
	for _, e := range entries {
		if e.IsDir() || e.Type().IsRegular() && filepath.Ext(e.Name()) == ".go" {
			inside = append(inside, filepath.Join(path, e.Name()))
		}
	}
	return nil, inside, err
}

// identifiers skips what is not valid Go.
func identifiers(source []byte) (names []string) {
	var s scanner.Scanner
	s.Init(token.NewFileSet().AddFile("", -1, len(source)), source, nil, 0)
	for {
		switch _, kind, text := s.Scan(); kind {
		case token.EOF:
			return names
		case token.IDENT:
			names = append(names, text)
		}
	}
}

// Filchvet reports mistakes in the use of Filch that the compiler accepts.
//
//	filchvet [-fix] ./...
//	go vet -vettool="$(which filchvet)" ./...
//
// The checks are described in package
// [github.com/filch/filch/cmd/filchvet/analyzer].
package main

import (
	"golang.org/x/tools/go/analysis/singlechecker"

	"github.com/filch/filch/cmd/filchvet/analyzer"
)

func main() { singlechecker.Main(analyzer.Analyzer) }

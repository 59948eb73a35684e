// Dupes finds files with the same content under a folder. It shows Group, Block,
// Progress and cancellation.
//
//	go run ./examples/dupes [folder]
//
// It prints each set of equal files, a path to a line, with an empty line
// between sets. Paths with unprintable characters are quoted. It leaves out
// empty files, all but the first name of a file with hard links, and whatever is
// not a plain file. It follows a symbolic link only if that is the argument.
//
// What cannot be read is reported, and makes the exit status 1. Ctrl-C stops
// the search, with no results and status 130. On a terminal, a bar shows how many
// files have been read.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/filch/filch/examples/internal/bar"
	"github.com/filch/filch/runtime"
)

const (
	usage = "usage: dupes [folder]"
	about = "Lists the files with the same content under the folder, by default the current one."
)

func main() {
	if len(os.Args) > 1 && slices.Contains([]string{"-h", "-help", "--help"}, os.Args[1]) {
		fmt.Println(usage + "\n" + about)
		return
	}
	if _, err := runtime.ConfigFromEnv(); err != nil {
		exit(2, err)
	}
	folder := "."
	if len(os.Args) > 1 {
		folder = os.Args[1]
	}
	if len(os.Args) > 2 || strings.HasPrefix(folder, "-") {
		exit(2, errors.New(usage))
	}
	if info, err := os.Stat(folder); err != nil {
		exit(2, err)
	} else if !info.IsDir() {
		exit(2, fmt.Errorf("%s is not a folder", folder))
	}

	status := 0
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	equal, err := findEqual(ctx, folder, func(err error) {
		bar.Aside(func() { warn(err) })
		status = 1
	})
	if err != nil || ctx.Err() != nil {
		exit(130, errors.New("interrupted"))
	}
	stop()

	if text := format(equal); text != "" {
		if _, err := fmt.Print(text); err != nil {
			exit(1, err)
		}
	}
	os.Exit(status)
}

// format sorts everything, so that the output does not depend on who ran what.
func format(equal map[digest][]file) string {
	var sets []string
	for _, files := range equal {
		slices.SortFunc(files, func(a, b file) int { return strings.Compare(a.path, b.path) })
		var distinct []file
		var set strings.Builder
		for _, f := range files {
			if !slices.ContainsFunc(distinct, func(g file) bool { return os.SameFile(f.info, g.info) }) {
				distinct = append(distinct, f)
				set.WriteString(printable(f.path) + "\n")
			}
		}
		if len(distinct) > 1 {
			sets = append(sets, set.String())
		}
	}
	slices.Sort(sets)
	return strings.Join(sets, "\n")
}

func printable(s string) string {
	if !utf8.ValidString(s) || strings.ContainsFunc(s, unicode.IsControl) {
		return strconv.Quote(s)
	}
	return s
}

func warn(err error) { fmt.Fprintln(os.Stderr, "dupes:", printable(err.Error())) }

func exit(status int, err error) {
	warn(err)
	os.Exit(status)
}

package manual

import (
	"go/scanner"
	"go/token"
	"io/fs"
	"maps"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var checkout = os.DirFS("../../..")

// readAll returns the text of the Go and Markdown files by their paths, less those that
// the go command ignores.
var readAll = sync.OnceValues(func() (map[string]string, error) {
	texts := map[string]string{}
	return texts, fs.WalkDir(checkout, ".", func(name string, d fs.DirEntry, err error) error {
		switch ext := path.Ext(name); {
		case err != nil || name == ".":
			return err
		case d.IsDir() && (d.Name() == "testdata" || strings.ContainsAny(d.Name()[:1], "._")):
			return fs.SkipDir
		case ext == ".go" || ext == ".md":
			text, err := fs.ReadFile(checkout, name)
			texts[name] = strings.ReplaceAll(string(text), "\r\n", "\n")
			return err
		}
		return nil
	})
})

// files returns those whose path matches the pattern. There must be some.
func files(t *testing.T, pattern string) map[string]string {
	all, err := readAll()
	require.NoError(t, err)
	wanted, some := regexp.MustCompile(pattern), map[string]string{}
	for name, text := range all {
		if wanted.MatchString(name) {
			some[name] = text
		}
	}
	require.NotEmpty(t, some, pattern)
	return some
}

const manualPages = `^(README|CONTRIBUTING|docs/.*)\.md$`

var (
	fenced  = regexp.MustCompile("(?ms)^ *```(\\w*)\n(.*?)^ *```$")
	link    = regexp.MustCompile(`\]\(([^)\s]+)\)`)
	heading = regexp.MustCompile(`(?m)^#+ (.*)$`)
	dropped = regexp.MustCompile(`[^\pL\pN_ -]`)
)

// tokens returns code without its layout and comments, so that a quotation cannot match
// inside a comment or a string.
func tokens(code string) string {
	var s scanner.Scanner
	s.Init(token.NewFileSet().AddFile("", -1, len(code)), []byte(code), nil, 0)
	var out strings.Builder
	for {
		out.WriteByte(0)
		switch _, tok, literal := s.Scan(); {
		case tok == token.EOF:
			return out.String()
		case tok.IsLiteral():
			out.WriteString(literal)
		default:
			out.WriteString(tok.String())
		}
	}
}

func TestEachGoSnippetQuotesACompiledFile(t *testing.T) {
	var sources []string
	for _, text := range files(t, `^(examples/|internal/testing/manual/).*\.go$|_test\.go$`) {
		sources = append(sources, tokens(text))
	}
	snippets := 0
	for name, page := range files(t, manualPages) {
		for _, block := range fenced.FindAllStringSubmatch(page, -1) {
			if block[1] != "go" {
				assert.NotRegexp(t, `:= |func\(`, block[2], "%s: Go code has to be marked as such", name)
				continue
			}
			snippets++
			quote := tokens(block[2])
			assert.True(t, slices.ContainsFunc(sources, func(s string) bool { return strings.Contains(s, quote) }),
				"%s has code that is in no test or example:\n%s", name, block[2])
		}
	}
	assert.NotZero(t, snippets)
}

func prose(page string) string { return fenced.ReplaceAllString(page, "") }

// anchors returns the names that GitHub gives to a page's headings.
func anchors(page string) (names []string) {
	for _, h := range heading.FindAllStringSubmatch(prose(page), -1) {
		names = append(names, strings.ReplaceAll(dropped.ReplaceAllString(strings.ToLower(h[1]), ""), " ", "-"))
	}
	return names
}

func TestLinksLeadSomewhereAndEachPageIsListed(t *testing.T) {
	pages, listed := files(t, `\.md$`), map[string]bool{"README.md": true}
	for name, page := range pages {
		for _, l := range link.FindAllStringSubmatch(prose(page), -1) {
			if strings.Contains(l[1], "://") {
				continue
			}
			file, anchor, _ := strings.Cut(l[1], "#")
			target := name
			if file != "" {
				target = path.Join(path.Dir(name), file)
			}
			_, err := fs.Stat(checkout, target)
			if assert.NoError(t, err, name) && anchor != "" {
				assert.Contains(t, anchors(pages[target]), anchor, "%s links to %s", name, l[1])
			}
			if name == "README.md" || name == "CONTRIBUTING.md" {
				listed[target] = true
			}
		}
	}
	for name := range files(t, manualPages) {
		assert.True(t, listed[name], "%s is in neither the README nor CONTRIBUTING", name)
	}
}

func TestEachFunctionHasAnExampleAndAPlaceInTheManual(t *testing.T) {
	all := func(pattern string) string { return strings.Join(slices.Collect(maps.Values(files(t, pattern))), "") }
	usersPages := all(`^docs/[^/]*\.md$`)
	listing, err := fs.ReadFile(checkout, "internal/testing/apicheck/api.txt")
	require.NoError(t, err)
	for _, pkg := range []string{"forkjoin", "parfor"} {
		tests := all(`^` + pkg + `/\w+_test\.go$`)
		functions := regexp.MustCompile(`(?m)^`+pkg+`: func (\w+)`).FindAllSubmatch(listing, -1)
		require.NotEmpty(t, functions)
		for _, f := range functions {
			name := string(f[1])
			assert.True(t, strings.Contains(tests, "\nfunc Example"+name+"() {"), "%s.%s has no Example", pkg, name)
			assert.True(t, regexp.MustCompile("[`.]"+name+"[`(]").MatchString(usersPages), "%s.%s is not in the manual", pkg, name)
		}
	}
}

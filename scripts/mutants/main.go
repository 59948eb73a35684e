// Mutants shows that the checks can fail. It applies each known bug in bugs.go
// to a temporary copy of one source file, builds the tests against that copy,
// and expects a named test to fail for a named reason. The checkout is never
// written.
//
// From anywhere in the module:
//
//	go run ./scripts/mutants [-v] [-run regexp]
//
// It exits with status 1 if a bug goes uncaught, is caught for another reason,
// no longer applies or does not compile.
package main

import (
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"sync"
)

// A bug is one replacement in one file, and the test that must notice it.
type bug struct {
	name      string
	file      string // from the module's root
	good, bad string // good must occur exactly once in the file
	pkg, test string // test may name a subtest, as Test/sub
	reason    string // a regular expression for the test's output
	native    bool   // build without the tag modelcheck
}

func main() {
	only := flag.String("run", "", "try only the bugs whose name matches this `regexp`")
	verbose := flag.Bool("v", false, "print the output of each test that catches its bug")
	flag.Parse()
	if err := run(*only, *verbose); err != nil {
		fmt.Fprintln(os.Stderr, "mutants:", err)
		os.Exit(1)
	}
}

func run(only string, verbose bool) error {
	wanted, err := regexp.Compile(only)
	if err != nil {
		return err
	}
	out, err := exec.Command("go", "env", "GOMOD").Output()
	goMod := strings.TrimSpace(string(out))
	if err != nil || filepath.Base(goMod) != "go.mod" {
		return errors.New("run this inside the module, with go on the PATH")
	}

	var (
		all            sync.WaitGroup
		running        = make(chan struct{}, runtime.GOMAXPROCS(0))
		mu             sync.Mutex
		passed, failed int
	)
	for _, b := range bugs {
		if !wanted.MatchString(b.name) {
			continue
		}
		running <- struct{}{}
		all.Go(func() {
			output, err := b.try(filepath.Dir(goMod))
			<-running
			mu.Lock()
			defer mu.Unlock()
			if err != nil {
				failed++
				fmt.Printf("FAIL    %s: %v\n%s", b.name, err, output)
				return
			}
			passed++
			fmt.Printf("caught  %s, by %s\n", b.name, b.test)
			if verbose {
				fmt.Print(output)
			}
		})
	}
	all.Wait()
	if passed+failed == 0 {
		return fmt.Errorf("no bug's name matches %q", only)
	}
	fmt.Printf("mutants: %d passed, %d failed\n", passed, failed)
	if failed > 0 {
		return errors.New("not every bug was caught as expected")
	}
	return nil
}

// try builds and runs the test with the bug in place. The error is nil only if
// that test failed for the expected reason.
func (b bug) try(root string) (output string, err error) {
	dir, err := os.MkdirTemp("", "mutant")
	if err != nil {
		return "", err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	overlay, err := b.writeOverlay(root, dir)
	if err != nil {
		return "", err
	}

	binary, tags := filepath.Join(dir, "test.exe"), "modelcheck"
	if b.native {
		tags = ""
	}
	build := exec.Command("go", "test", "-c", "-vet=off", "-ldflags=-s", "-tags="+tags, "-overlay="+overlay, "-o", binary, b.pkg)
	build.Dir = root
	if out, err := build.CombinedOutput(); err != nil {
		return string(out), fmt.Errorf("does not compile: %w", err)
	}

	pattern := "^" + strings.ReplaceAll(regexp.QuoteMeta(b.test), "/", "$/^") + "$"
	test := exec.Command(binary, "-test.short", "-test.timeout=2m", "-test.run="+pattern)
	test.Dir = dir
	out, err := test.CombinedOutput()
	return string(out), b.judge(string(out), err == nil)
}

// writeOverlay writes the faulty copy into dir, and returns the name of a file
// that tells the go command to use it.
func (b bug) writeOverlay(root, dir string) (string, error) {
	original := filepath.Join(root, filepath.FromSlash(b.file))
	source, err := os.ReadFile(original)
	if err != nil {
		return "", err
	}
	if n := strings.Count(string(source), b.good); n != 1 {
		return "", fmt.Errorf("no longer applies: %s has %d places with %q, want 1", b.file, n, b.good)
	}
	faulty, overlay := filepath.Join(dir, filepath.Base(original)), filepath.Join(dir, "overlay.json")
	mapping, err := json.Marshal(map[string]any{"Replace": map[string]string{original: faulty}})
	return overlay, errors.Join(err,
		os.WriteFile(faulty, []byte(strings.Replace(string(source), b.good, b.bad, 1)), 0o600),
		os.WriteFile(overlay, mapping, 0o600))
}

func (b bug) judge(output string, passed bool) error {
	switch {
	case passed:
		return fmt.Errorf("%s did not notice", b.test)
	case !strings.Contains(output, "--- FAIL: "+b.test+" ("):
		return fmt.Errorf("the run failed, but %s did not", b.test)
	case !regexp.MustCompile(b.reason).MatchString(output):
		return fmt.Errorf("%s failed, but not with %q", b.test, b.reason)
	}
	return nil
}

package main

import (
	"context"
	"crypto/sha256"
	"embed"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"time"
)

//go:embed peers/rayon/Cargo.toml peers/rayon/src peers/tbb peers/openmp
var peerSources embed.FS

// A peer is a program in another language, with a serial and a parallel version.
type peer struct {
	folder  string        // in peers/
	install string        // the command that installs what it needs
	probe   func() string // returns the versions in use, or "" if something is missing
	build   []string      // run in a copy of folder
	output  string        // what build writes

	once     sync.Once
	versions string
	program  string
	err      error
}

const debianCrates = "/usr/share/cargo/registry"

var rayon = &peer{
	folder:  "rayon",
	install: "apt-get install cargo librust-rayon-dev",
	probe: func() string {
		crates, _ := filepath.Glob(debianCrates + "/rayon-[0-9]*") // the pattern is well formed
		compiler := lastLine("", "rustc", "--version")
		if len(crates) == 0 || compiler == "" || lastLine("", "cargo", "--version") == "" {
			return ""
		}
		return strings.Replace(filepath.Base(crates[len(crates)-1]), "rayon-", "Rayon ", 1) + " with " + compiler
	},
	build: []string{"cargo", "build", "--release", "--offline", "--target-dir", "target",
		"--config", `source.crates-io.replace-with="debian"`, "--config", `source.debian.directory="` + debianCrates + `"`},
	output: "target/release/peer",
}

var tbb = &peer{
	folder:  "tbb",
	install: "apt-get install g++ libtbb-dev",
	probe: func() string {
		const source = "#include <tbb/version.h>\noneTBB TBB_VERSION_MAJOR . TBB_VERSION_MINOR with g++ __VERSION__"
		return strings.NewReplacer(" . ", ".", `"`, "").Replace(lastLine(source, "g++", "-E", "-P", "-x", "c++", "-"))
	},
	build:  []string{"g++", "-std=c++20", "-O3", "-DNDEBUG", "-pthread", "-o", "peer", "main.cpp", "-ltbb"},
	output: "peer",
}

// Go's compiler does not vectorise, and a vectorised loop would be a much shorter one.
var openMP = &peer{
	folder:  "openmp",
	install: "apt-get install gcc",
	probe: func() string {
		const source = "#include <omp.h>\nOpenMP _OPENMP with cc __VERSION__"
		return strings.ReplaceAll(lastLine(source, "cc", "-fopenmp", "-E", "-P", "-x", "c", "-"), `"`, "")
	},
	build:  []string{"cc", "-O2", "-fno-tree-vectorize", "-ffp-contract=off", "-fopenmp", "-o", "peer", "main.c", "-lm"},
	output: "peer",
}

// prepare builds the peer unless it is cached. If the peer is missing, its
// program stays empty and there is no error.
func (p *peer) prepare() error {
	p.once.Do(func() {
		if p.versions = p.probe(); p.versions != "" {
			p.program, p.err = p.compile()
		}
	})
	return p.err
}

func (p *peer) compile() (string, error) {
	sources, err := fs.Sub(peerSources, "peers/"+p.folder)
	if err != nil {
		return "", err
	}
	key := fmt.Append(nil, p.versions, p.build)
	err = fs.WalkDir(sources, ".", func(path string, d fs.DirEntry, err error) error {
		if err != nil || d.IsDir() {
			return err
		}
		text, err := fs.ReadFile(sources, path)
		key = append(key, text...)
		return err
	})
	if err != nil {
		return "", err
	}
	cache, err := os.UserCacheDir()
	if err != nil {
		return "", err
	}
	cache = filepath.Join(cache, "filch-bench")
	program := filepath.Join(cache, fmt.Sprintf("%s-%.8x", p.folder, sha256.Sum256(key)))
	if _, err := os.Stat(program); err == nil {
		return program, nil
	}

	if err := os.MkdirAll(cache, 0o755); err != nil {
		return "", err
	}
	scratch, err := os.MkdirTemp(cache, "build")
	if err != nil {
		return "", err
	}
	defer func() { _ = os.RemoveAll(scratch) }()
	if err := os.CopyFS(scratch, sources); err != nil {
		return "", err
	}
	if output, err := runTool(scratch, "", p.build...); err != nil {
		return "", fmt.Errorf("building %s: %w\n%s", p.folder, err, output)
	}
	return program, os.Rename(filepath.Join(scratch, p.output), program)
}

func runTool(dir, input string, command ...string) (string, error) {
	ctx, cancel := context.WithTimeout(context.Background(), 10*time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, command[0], command[1:]...)
	cmd.Dir, cmd.Stdin = dir, strings.NewReader(input)
	dieWithParent(cmd)
	output, err := cmd.CombinedOutput()
	return strings.TrimSpace(string(output)), err
}

// lastLine returns the last line that a command prints, or "" if it fails.
func lastLine(input string, command ...string) string {
	output, err := runTool("", input, command...)
	if err != nil {
		return ""
	}
	return output[strings.LastIndexByte(output, '\n')+1:]
}

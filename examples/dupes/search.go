package main

import (
	"context"
	"crypto/sha256"
	"errors"
	"io"
	"io/fs"
	"maps"
	"os"
	"slices"
	"strings"
	"sync"

	"github.com/filch/filch/examples/internal/bar"
	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/parfor"
)

// maxOpen bounds the files and folders that are open at once.
const maxOpen = 16

type file struct {
	path string
	info fs.FileInfo
}

type digest [sha256.Size]byte

// A search finds the files under a folder that have the same content.
type search struct {
	open chan struct{} // holds a token for each open file

	mu        sync.Mutex  // guards the rest
	report    func(error) // told of all that cannot be read
	bySize    map[int64][]file
	byContent map[digest][]file
}

// findEqual groups files by content. It fails only if ctx is cancelled.
func findEqual(ctx context.Context, folder string, report func(error)) (map[digest][]file, error) {
	s := &search{open: make(chan struct{}, maxOpen), report: report, bySize: map[int64][]file{}, byContent: map[digest][]file{}}
	err := forkjoin.RunContext(ctx, func(t *forkjoin.Task) error {
		var listing forkjoin.Group
		s.list(t, &listing, folder)
		if err := listing.Sync(t); err != nil {
			return err
		}
		files := slices.Concat(slices.Collect(maps.Values(s.bySize))...)
		defer bar.Clear()
		return parfor.ForTask(t, 0, len(files), func(t *forkjoin.Task, i int) error {
			s.read(t, files[i], len(s.bySize[files[i].info.Size()]) > 1)
			return nil
		}, parfor.Limit(maxOpen), parfor.Progress(bar.Draw))
	})
	return s.byContent, err
}

// list notes the files in a folder, and adds a task to g for each folder in it.
func (s *search) list(t *forkjoin.Task, g *forkjoin.Group, folder string) {
	var entries []fs.DirEntry
	s.wait(t, func(context.Context) (err error) {
		entries, err = os.ReadDir(folder)
		return err
	})
	for _, entry := range entries {
		// filepath.Join would drop "link/.." from a path, and so change its meaning.
		path := strings.TrimSuffix(folder, string(os.PathSeparator)) + string(os.PathSeparator) + entry.Name()
		if entry.IsDir() { // a link to a folder is not one, so there are no loops
			g.Spawn(t, func(t *forkjoin.Task) error {
				s.list(t, g, path)
				return t.Err()
			})
		} else if entry.Type().IsRegular() {
			s.wait(t, func(context.Context) error { return s.note(path) })
		}
	}
}

func (s *search) note(path string) error {
	info, err := os.Lstat(path)
	if err != nil || info.Size() == 0 {
		return err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.bySize[info.Size()] = append(s.bySize[info.Size()], file{path, info})
	return nil
}

// read files f under its content. Unless another file has its size, it is only
// opened, to see that it could be read.
func (s *search) read(t *forkjoin.Task, f file, sharesSize bool) {
	s.wait(t, func(ctx context.Context) error {
		in, err := os.Open(f.path)
		if err != nil {
			return err
		}
		defer func() { _ = in.Close() }()
		if !sharesSize {
			return nil
		}
		hash := sha256.New()
		for err == nil && ctx.Err() == nil {
			_, err = io.CopyN(hash, in, min(f.info.Size()+1, 1<<20))
		}
		if !errors.Is(err, io.EOF) {
			return err
		}
		sum := digest(hash.Sum(nil))
		s.mu.Lock()
		defer s.mu.Unlock()
		s.byContent[sum] = append(s.byContent[sum], f)
		return nil
	})
}

// wait runs fn, which may wait for the disk, while another goroutine has the
// worker's slot. An error is reported rather than returned, since returning it
// from a task would cancel the whole group.
func (s *search) wait(t *forkjoin.Task, fn func(context.Context) error) {
	ctx := t.Context()
	if ctx.Err() != nil {
		return
	}
	t.Block(func() {
		s.open <- struct{}{}
		defer func() { <-s.open }()
		if err := fn(ctx); err != nil {
			s.mu.Lock()
			defer s.mu.Unlock()
			s.report(err)
		}
	})
}

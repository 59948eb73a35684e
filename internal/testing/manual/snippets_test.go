package manual

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/parfor"
)

var errBad = errors.New("bad")

func fib(t *forkjoin.Task, n int) int {
	if n < 2 {
		return n
	}
	a := forkjoin.Spawn(t, fib, n-1)
	b := fib(t, n-2)
	return a.Sync() + b
}

func TestTheOpeningLoopAndRecursion(t *testing.T) {
	images, thumbnails := []string{"CAT", "DOG", "OWL"}, make([]string, 3)
	shrink := strings.ToLower
	parfor.For(nil, 0, len(images), func(i int) { thumbnails[i] = shrink(images[i]) })
	assert.Equal(t, []string{"cat", "dog", "owl"}, thumbnails)
	assert.Equal(t, 6765, forkjoin.Run(fib, 20))
}

func TestDownloads(t *testing.T) {
	download := func(ctx context.Context, url string) (string, error) {
		switch url {
		case "endless":
			<-ctx.Done()
			return "", ctx.Err()
		case "broken":
			return "", errBad
		}
		return "page " + url, nil
	}
	downloadAll := func(urls ...string) ([]string, error) {
		ctx, pages := t.Context(), make([]string, len(urls))
		err := parfor.ForTask(nil, 0, len(urls), func(t *forkjoin.Task, i int) (err error) {
			t.Block(func() { pages[i], err = download(t.Context(), urls[i]) })
			return err
		}, parfor.Context(ctx), parfor.Limit(16))
		return pages, err
	}
	pages, err := downloadAll("a", "b")
	require.NoError(t, err)
	assert.Equal(t, []string{"page a", "page b"}, pages)
	_, err = downloadAll("endless", "broken")
	assert.Equal(t, errBad, err)
}

func TestGraph(t *testing.T) {
	needs := map[string][]string{"release": {"test"}, "test": {"compile"}}
	var steps []string
	run := func(ctx context.Context, step string) error { steps = append(steps, step); return ctx.Err() }
	err := parfor.Graph(nil, []string{"release"},
		func(step string) []string { return needs[step] },
		func(t *forkjoin.Task, step string) error { return run(t.Context(), step) })
	require.NoError(t, err)
	assert.Equal(t, []string{"compile", "test", "release"}, steps)
}

func TestPipeline(t *testing.T) {
	paths := func(yield func(string, error) bool) { _ = yield("CAT", nil) && yield("DOG", nil) && yield("", errBad) }
	load := func(_ *forkjoin.Task, path string) ([]byte, error) { return []byte(path), nil }
	shrink := func(_ *forkjoin.Task, image []byte) (string, error) { return strings.ToLower(string(image)), nil }
	var saved []string
	save := func(thumbnail string) { saved = append(saved, thumbnail) }
	pipeline := func(ctx context.Context) error {
		images := parfor.Stream(nil, paths, load, parfor.Limit(16), parfor.Context(ctx))
		for thumbnail, err := range parfor.Stream(nil, images, shrink) {
			if err != nil {
				return err
			}
			save(thumbnail)
		}
		return nil
	}
	assert.Equal(t, errBad, pipeline(t.Context()))
	assert.Equal(t, []string{"cat", "dog"}, saved)
}

func TestLimitedGroup(t *testing.T) {
	jobs := func(yield func(func(*forkjoin.Task) error) bool) {
		for n := 0; yield(func(*forkjoin.Task) error { return failAt(100, n) }); n++ {
		}
	}
	produce := func() error {
		var g forkjoin.Group
		g.SetLimit(8)
		for job := range jobs {
			if g.Err() != nil {
				break
			}
			g.Spawn(nil, job)
		}
		return g.Sync(nil)
	}
	assert.EqualError(t, produce(), "100 is bad")
}

func failAt(bad, i int) error {
	if i == bad {
		return fmt.Errorf("%d is %w", i, errBad)
	}
	return nil
}

func TestCleanUpAfterCancellation(t *testing.T) {
	files := []bool{true, true}
	remove := func(i int) error { files[i] = false; return nil }
	ctx, cancel := context.WithCancel(t.Context())
	assert.Equal(t, context.Canceled, forkjoin.RunContext(ctx, func(*forkjoin.Task) error {
		//nolint:errcheck // as on the page
		defer parfor.ForErr(nil, 0, len(files), remove) //filchvet:ignore runs after cancellation too
		cancel()
		return nil
	}))
	assert.False(t, slices.Contains(files, true))
}

//go:build mistake

package main

import (
	"context"
	"slices"

	"github.com/filch/filch/forkjoin"
)

func init() {
	steps["mistake"] = func(folder string) (names []string, err error) {
		err = forkjoin.RunContext(context.Background(), func(t *forkjoin.Task) error {
			names, err = walkWrongly(t, folder)
			return err
		})
		return names, err
	}
}

func walkWrongly(t *forkjoin.Task, path string) ([]string, error) {
	names, inside, err := read(path)
	if err != nil || len(inside) == 0 {
		return names, err
	}
	parts := make([][]string, len(inside))
	var g forkjoin.Group
	for i := range inside {
		g.Spawn(t, func(*forkjoin.Task) (err error) {
			parts[i], err = walkWrongly(t, inside[i])
			return err
		})
	}
	if err := g.Sync(t); err != nil {
		return nil, err
	}
	return slices.Concat(parts...), nil
}

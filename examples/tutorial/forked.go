package main

import (
	"slices"

	"github.com/filch/filch/forkjoin"
)

func walkForked(t *forkjoin.Task, path string) ([]string, error) {
	names, inside, err := read(path)
	if err != nil || len(inside) == 0 {
		return names, err
	}
	parts := make([][]string, len(inside))
	var g forkjoin.Group
	for i := range inside {
		g.Spawn(t, func(t *forkjoin.Task) (err error) {
			parts[i], err = walkForked(t, inside[i])
			return err
		})
	}
	if err := g.Sync(t); err != nil {
		return nil, err
	}
	return slices.Concat(parts...), nil
}

func sortedNamesForked(folder string) (names []string, err error) {
	forkjoin.RunFunc(func(t *forkjoin.Task) {
		names, err = walkForked(t, folder)
		slices.Sort(names)
	})
	return names, err
}

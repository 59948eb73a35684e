package main

import (
	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/parfor"
)

func sortedNamesFinished(folder string) (names []string, err error) {
	forkjoin.RunFunc(func(t *forkjoin.Task) {
		names, err = walkForked(t, folder)
		parfor.Sort(t, names)
	})
	return names, err
}

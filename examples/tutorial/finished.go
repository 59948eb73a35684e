package main

import (
	"context"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/parfor"
)

func sortedNamesFinished(folder string) (names []string, err error) {
	err = forkjoin.RunContext(context.Background(), func(t *forkjoin.Task) error {
		names, err = walkForked(t, folder)
		parfor.Sort(t, names)
		return err
	})
	return names, err
}

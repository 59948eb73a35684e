package parfor_test

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/parfor"
)

func ExampleForErr() {
	ages := []int{31, -4, 58}
	fmt.Println(parfor.ForErr(nil, 0, len(ages), func(i int) error {
		if ages[i] < 0 {
			return fmt.Errorf("age %d is negative", i)
		}
		return nil
	}))
	// Output: age 1 is negative
}

func ExampleMapErr() {
	fmt.Println(parfor.MapErr(nil, []string{"3", "14", "15"}, strconv.Atoi))
	fmt.Println(parfor.MapErr(nil, []string{"3", "x", "15"}, strconv.Atoi))
	// Output:
	// [3 14 15] <nil>
	// [] strconv.Atoi: parsing "x": invalid syntax
}

// The first error stops the loops that the other items are running.
func ExampleForTask() {
	tables := [][]int{{1, 2, 3}, {4, -5, 6}, make([]int, 1_000_000)}
	fmt.Println(parfor.ForTask(nil, 0, len(tables), func(t *forkjoin.Task, i int) error {
		return parfor.ForErr(t, 0, len(tables[i]), func(row int) error {
			if tables[i][row] < 0 {
				return fmt.Errorf("table %d, row %d is negative", i, row)
			}
			return nil
		})
	}))
	// Output: table 1, row 1 is negative
}

func ExampleContext() {
	ctx, cancel := context.WithTimeout(context.Background(), time.Millisecond)
	defer cancel()
	err := parfor.ForErr(nil, 0, 1_000_000, func(int) error {
		time.Sleep(time.Millisecond)
		return nil
	}, parfor.Context(ctx))
	fmt.Println(errors.Is(err, context.DeadlineExceeded))
	// Output: true
}

// Sixteen downloads at a time, on any number of workers, each parsed in parallel.
func ExampleLimit() {
	download := func(page int) string {
		time.Sleep(time.Millisecond)
		return fmt.Sprint(page, page+1, page+2)
	}
	pages := make([][]int, 100)
	err := parfor.ForTask(nil, 0, len(pages), func(t *forkjoin.Task, i int) (err error) {
		var text string
		t.Block(func() { text = download(i) })
		pages[i], err = parfor.MapErr(t, strings.Fields(text), strconv.Atoi)
		return err
	}, parfor.Limit(16))
	fmt.Println(pages[99], err)
	// Output: [99 100 101] <nil>
}

func ExampleKeepGoing() {
	numbers, err := parfor.MapErr(nil, []string{"x", "14", "y"}, strconv.Atoi, parfor.KeepGoing())
	fmt.Println(numbers)
	fmt.Println(err)
	// Output:
	// [0 14 0]
	// strconv.Atoi: parsing "x": invalid syntax
	// strconv.Atoi: parsing "y": invalid syntax
}

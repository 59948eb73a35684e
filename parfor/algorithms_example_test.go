package parfor_test

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/filch/filch/parfor"
)

func ExampleReduce() {
	xs := []float64{3, 4, 12}
	squares := parfor.Reduce(nil, 0, len(xs),
		func(lo, hi int) (sum float64) {
			for _, x := range xs[lo:hi] {
				sum += x * x
			}
			return sum
		},
		func(a, b float64) float64 { return a + b })
	fmt.Println(math.Sqrt(squares))
	// Output: 13
}

func ExampleScan() {
	ends := []int{3, 1, 4, 1, 5} // sizes at first
	parfor.Scan(nil, ends, ends, func(a, b int) int { return a + b })
	fmt.Println(ends)
	// Output: [3 4 8 9 14]
}

func ExampleMap() {
	fmt.Println(parfor.Map(nil, []string{"fork", "join"}, strings.ToUpper))
	// Output: [FORK JOIN]
}

func ExampleFilter() {
	fmt.Println(parfor.Filter(nil, []int{7, 2, 9, 4, 6}, func(x int) bool { return x%2 == 0 }))
	// Output: [2 4 6]
}

func ExampleSort() {
	xs := []float64{2.5, math.Inf(-1), math.NaN(), -1}
	parfor.Sort(nil, xs)
	fmt.Println(xs)
	// Output: [NaN -Inf -1 2.5]
}

func ExampleSortFunc() {
	trees := []string{"oak", "Birch", "ash", "Yew"}
	parfor.SortFunc(nil, trees, func(a, b string) int { return strings.Compare(strings.ToLower(a), strings.ToLower(b)) })
	fmt.Println(trees)
	// Output: [ash Birch oak Yew]
}

func ExampleSortFuncErr() {
	byValue := func(a, b string) (int, error) {
		x, errA := strconv.Atoi(a)
		y, errB := strconv.Atoi(b)
		return cmp.Compare(x, y), errors.Join(errA, errB)
	}
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()

	numbers := []string{"10", "9", "100"}
	err := parfor.SortFuncErr(nil, numbers, byValue, parfor.Context(ctx))
	fmt.Println(numbers, err)

	fmt.Println(parfor.SortFuncErr(nil, []string{"10", "nine"}, byValue))
	// Output:
	// [9 10 100] <nil>
	// strconv.Atoi: parsing "nine": invalid syntax
}

func ExampleSortStableFunc() {
	trees := []string{"birch", "yew", "alder", "oak"}
	parfor.SortStableFunc(nil, trees, func(a, b string) int { return cmp.Compare(len(a), len(b)) })
	fmt.Println(trees)
	// Output: [yew oak birch alder]
}

func ExampleIndexFunc() {
	fmt.Println(parfor.IndexFunc(nil, []int{8, 3, -1, 5, -7}, func(x int) bool { return x < 0 }))
	// Output: 2
}

func ExampleContainsFunc() {
	fmt.Println(parfor.ContainsFunc(nil, []float64{1, math.NaN(), 3}, math.IsNaN))
	// Output: true
}

func ExampleGroupBy() {
	trees := []string{"birch", "yew", "alder", "oak", "pine", "elm"}
	lengths, groups := parfor.GroupBy(nil, trees, func(tree string) int { return len(tree) })
	for i, length := range lengths {
		fmt.Println(length, groups[i])
	}
	// Output:
	// 5 [birch alder]
	// 3 [yew oak elm]
	// 4 [pine]
}

func ExampleRange2D() {
	matrix := [2][3]int{{1, 2, 3}, {4, 5, 6}}
	var transposed [3][2]int
	parfor.Range2D(nil, 0, 2, 0, 3, func(rowLo, rowHi, colLo, colHi int) {
		for row := rowLo; row < rowHi; row++ {
			for col := colLo; col < colHi; col++ {
				transposed[col][row] = matrix[row][col]
			}
		}
	})
	fmt.Println(transposed)
	// Output: [[1 4] [2 5] [3 6]]
}

// Each worker counts into a histogram of its own.
func ExampleForScratch() {
	pixels := []uint8{0, 255, 7, 7, 255, 7}
	histograms := parfor.ForScratch(nil, 0, len(pixels),
		func() *[256]int { return new([256]int) },
		func(histogram *[256]int, i int) { histogram[pixels[i]]++ })
	sevens := 0
	for _, histogram := range histograms {
		sevens += histogram[7]
	}
	fmt.Println(sevens)
	// Output: 3
}

func ExampleMapSeq() {
	lines := strings.Lines("fork\njoin\nsteal\n")
	for sum := range parfor.MapSeq(nil, lines, 0, func(line string) [32]byte { return sha256.Sum256([]byte(line)) }) {
		fmt.Printf("%x\n", sum[:4])
	}
	// Output:
	// 24ecccc1
	// cf93e6b3
	// f8c75a07
}

func ExampleMapSeqErr() {
	fields := slices.Values([]string{"1", "22", "x", "4444"})
	for n, err := range parfor.MapSeqErr(nil, fields, 0, strconv.Atoi) {
		if err != nil {
			fmt.Println(err)
			break
		}
		fmt.Println(n)
	}
	// Output:
	// 1
	// 22
	// strconv.Atoi: parsing "x": invalid syntax
}

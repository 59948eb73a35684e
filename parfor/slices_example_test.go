package parfor_test

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/filch/filch/parfor"
)

func ExampleTabulate() {
	fmt.Println(parfor.Tabulate(nil, 6, func(i int) int { return i * i }))
	// Output: [0 1 4 9 16 25]
}

func ExampleFlatMap() {
	lines := []string{"to be", "", "or not to be"}
	words := parfor.FlatMap(nil, lines, func(words []string, line string) []string {
		return append(words, strings.Fields(line)...)
	})
	fmt.Printf("%q\n", words)
	// Output: ["to" "be" "or" "not" "to" "be"]
}

func ExampleFold() {
	text := []byte("abracadabra")
	counts := parfor.Fold(nil, 0, len(text),
		func() []int { return make([]int, 256) },
		func(counts []int, lo, hi int) []int {
			for _, b := range text[lo:hi] {
				counts[b]++
			}
			return counts
		},
		func(counts, more []int) []int {
			for b, n := range more {
				counts[b] += n
			}
			return counts
		})
	fmt.Println(counts['a'], counts['b'], counts['c'])
	// Output: 5 2 1
}

func ExampleOffsets() {
	starts := []int{3, 1, 4, 1, 5} // sizes at first
	total := parfor.Offsets(nil, starts)
	fmt.Println(starts, total)
	// Output: [0 3 4 8 9] 14
}

func byLength(a, b string) int { return cmp.Compare(len(a), len(b)) }

func ExampleMinFunc() {
	fmt.Println(parfor.MinFunc(nil, []string{"birch", "oak", "willow", "ash"}, byLength))
	// Output: oak
}

func ExampleMaxFunc() {
	fmt.Println(parfor.MaxFunc(nil, []string{"birch", "willow", "oak", "walnut"}, byLength))
	// Output: willow
}

func ExampleMergeFunc() {
	fmt.Println(parfor.MergeFunc(nil, []string{"oak", "birch"}, []string{"ash", "pine", "willow"}, byLength))
	// Output: [oak ash pine birch willow]
}

func ExampleSortByKey() {
	type person struct {
		name string
		age  int
	}
	people := []person{{"Ada", 36}, {"Ben", 9}, {"Cy", 36}, {"Di", 20}}
	parfor.SortByKey(nil, people, func(p person) int { return p.age })
	fmt.Println(people)
	// Output: [{Ben 9} {Di 20} {Ada 36} {Cy 36}]
}

func ExampleReduceByKey() {
	words, counts := parfor.ReduceByKey(nil, strings.Fields("To be or not to be"),
		func(word string) (string, int) { return strings.ToLower(word), 1 },
		func(a, b int) int { return a + b })
	fmt.Println(words, counts)
	// Output: [to be or not] [2 2 1 1]
}

func ExampleDistinct() {
	fmt.Println(parfor.Distinct(nil, []int{3, 1, 4, 1, 5, 9, 2, 6, 5, 3}))
	// Output: [3 1 4 5 9 2 6]
}

// Each throw has a seed of its own, so the result is the same on any machine.
func ExampleSeed() {
	const seed = parfor.Seed(2024)
	throws := parfor.Tabulate(nil, 8, func(i int) int { return 1 + seed.Child(i).Rand().IntN(6) })
	fmt.Println(throws)
	// Output: [1 3 3 4 5 2 6 2]
}

func ExampleShuffle() {
	cards := []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9}
	parfor.Shuffle(nil, cards, 42)
	fmt.Println(cards)
	// Output: [6 0 8 9 3 5 1 7 2 4]
}

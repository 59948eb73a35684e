package main

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/parfor"
)

// The size is that of the text, in bytes.
var wordsKind = appKind("words", zipfText, commonestWords, commonestWordsFilch, func(top []wordCount) uint64 {
	return digest(top, func(w wordCount) uint64 {
		return digest([]byte(w.word), func(b byte) uint64 { return uint64(b) }) + uint64(w.count)
	})
})

const topWords = 100

type wordCount struct {
	word  string
	count int
}

func commonestFirst(a, b wordCount) int {
	if a.count != b.count {
		return cmp.Compare(b.count, a.count)
	}
	return strings.Compare(a.word, b.word)
}

// addToTop keeps the commonest words, in order.
func addToTop(top []wordCount, w wordCount) []wordCount {
	if len(top) == topWords {
		if commonestFirst(w, top[topWords-1]) > 0 {
			return top
		}
		top = top[:topWords-1]
	}
	i, _ := slices.BinarySearchFunc(top, w, commonestFirst)
	return slices.Insert(top, i, w)
}

// wordEnd returns the index of the first space or control character from i on.
func wordEnd(text string, i int) int {
	for i < len(text) && text[i] > ' ' {
		i++
	}
	return i
}

func commonestWords(text string) (top []wordCount) {
	counts := map[string]int{}
	for i := 0; i < len(text); i++ {
		if end := wordEnd(text, i); end > i {
			counts[text[i:end]]++
			i = end
		}
	}
	for word, count := range counts {
		top = addToTop(top, wordCount{word, count})
	}
	return top
}

func commonestWordsFilch(t *forkjoin.Task, text string) []wordCount {
	type span struct{ start, end int32 }
	// A word belongs to the page in which it starts.
	const pageSize = 4096
	pages := parfor.Tabulate(t, len(text)/pageSize+1, func(page int) int { return page * pageSize })
	spans := parfor.FlatMap(t, pages, func(spans []span, i int) []span {
		last := min(i+pageSize, len(text))
		if i > 0 {
			i = wordEnd(text, i-1)
		}
		for ; i < last; i++ {
			if end := wordEnd(text, i); end > i {
				spans = append(spans, span{int32(i), int32(end)})
				i = end
			}
		}
		return spans
	})
	words, counts := parfor.ReduceByKey(t, spans,
		func(s span) (string, int) { return text[s.start:s.end], 1 },
		func(a, b int) int { return a + b })
	return parfor.Fold(t, 0, len(words), func() []wordCount { return nil },
		func(top []wordCount, lo, hi int) []wordCount {
			for i := lo; i < hi; i++ {
				top = addToTop(top, wordCount{words[i], counts[i]})
			}
			return top
		},
		func(top, more []wordCount) []wordCount {
			for _, w := range more {
				top = addToTop(top, w)
			}
			return top
		})
}

// zipfText draws words from a vocabulary of one for every 200 bytes. The commoner
// words are the shorter ones.
func zipfText(size int) string {
	r := rand.New(rand.NewPCG(1, 1))
	vocabulary := make([]string, size/200+2)
	for rank := range vocabulary {
		var word []byte
		for n := rank + 1; n > 0 || r.IntN(2) == 0; n /= 8 {
			word = append(word, byte('a'+r.IntN(26)))
		}
		vocabulary[rank] = string(word)
	}
	zipf := rand.NewZipf(r, 1.05, 2.7, uint64(len(vocabulary)-1))
	var text strings.Builder
	text.Grow(size + 100)
	for text.Len() < size {
		text.WriteString(vocabulary[zipf.Uint64()])
		text.WriteByte("           \n"[r.IntN(12)])
	}
	return text.String()[:size]
}

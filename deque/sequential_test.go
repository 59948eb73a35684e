package deque

import (
	"fmt"
	"math"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/cpu"
	"pgregory.net/rapid"
)

// followsModel applies random bursts of operations to d and to a slice, which
// must agree. slots is the length of an array that is reused only once the
// deque has been empty.
func followsModel(t *rapid.T, d stealer[int], slots int, check func() error) {
	var model []*int
	stolen := 0
	burst := func(op func()) func(*rapid.T) {
		return func(t *rapid.T) {
			for range rapid.IntRange(1, 12).Draw(t, "times") {
				op()
			}
		}
	}
	pop := func(got *int, oldest bool) {
		switch {
		case len(model) == 0:
			require.Nil(t, got)
		case oldest:
			require.Same(t, model[0], got)
			model, stolen = model[1:], stolen+1
		default:
			require.Same(t, model[len(model)-1], got)
			model = model[:len(model)-1]
			if len(model) == 0 {
				stolen = 0
			}
		}
	}
	var recycled [3]int
	push := func(item *int) {
		if len(model) == 0 && stolen == slots {
			stolen = 0
		}
		room := stolen+len(model) < slots
		require.Equal(t, room, d.PushBottom(item))
		if room {
			model = append(model, item)
		}
	}
	t.Repeat(map[string]func(*rapid.T){
		"push":       burst(func() { push(new(int)) }),
		"push again": burst(func() { push(&recycled[len(model)%len(recycled)]) }),
		"pop top":    burst(func() { pop(d.PopTop(), true) }),
		"pop bottom": burst(func() {
			if len(model) == 0 {
				stolen = 0
			}
			pop(d.PopBottom(), false)
		}),
		"": func(t *rapid.T) { require.NoError(t, check()) },
	})
}

func TestABPFollowsModelAcrossTagWrap(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		capacity := rapid.IntRange(1, 17).Draw(t, "capacity")
		d := abpBeforeWrap[int](capacity, rapid.Uint64Range(0, 3).Draw(t, "resets to go"))
		followsModel(t, d, capacity, d.check)
	})
}

func TestChaseLevFollowsModelAcrossIndexWrap(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		wrap := rapid.SampledFrom([]uint64{0, 1 << 31, 1 << 32, 1 << 63}).Draw(t, "wrap")
		d := tinyChaseLev[int](wrap - rapid.Uint64Range(0, 20).Draw(t, "indices to go"))
		followsModel(t, d, math.MaxInt, d.check)
	})
}

// followsTwoEndedModel is followsModel for both ends. Zero is a common item.
func followsTwoEndedModel(t *rapid.T, d twoEnded[int], capacity int, contents func() ([]int, error)) {
	model := []int{}
	sides := rapid.SampledFrom([]side{left, right})
	t.Repeat(map[string]func(*rapid.T){
		"push": func(t *rapid.T) {
			s, item := sides.Draw(t, "side"), rapid.IntRange(0, 99).Draw(t, "item")
			require.Equal(t, len(model) < capacity, pushAt(d, s, item))
			switch {
			case len(model) == capacity:
			case s == left:
				model = append([]int{item}, model...)
			default:
				model = append(model, item)
			}
		},
		"pop": func(t *rapid.T) {
			s, want := sides.Draw(t, "side"), 0
			got, ok := popAt(d, s)
			require.Equal(t, len(model) > 0, ok)
			switch {
			case !ok:
			case s == left:
				want, model = model[0], model[1:]
			default:
				want, model = model[len(model)-1], model[:len(model)-1]
			}
			require.Equal(t, want, got)
		},
		"": func(t *rapid.T) {
			got, err := contents()
			require.NoError(t, err)
			require.Equal(t, model, got)
		},
	})
}

func TestArrayFollowsModel(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		capacity := rapid.IntRange(1, 5).Draw(t, "capacity")
		d := NewArray[int](capacity)
		followsTwoEndedModel(t, d, capacity, d.contents)
	})
}

func TestLinkedFollowsModel(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		d := NewLinked[int]()
		followsTwoEndedModel(t, neverFull[int]{d}, math.MaxInt, d.contents)
	})
}

func TestABPTagWrapsWithoutTouchingTop(t *testing.T) {
	d, item := abpBeforeWrap[int](4, 1), new(int)
	require.True(t, d.PushBottom(item))
	require.Same(t, item, d.PopBottom())
	assert.Zero(t, d.age.Load())
}

func TestABPTakesPushesAfterEverythingWasStolen(t *testing.T) {
	for _, capacity := range []int{1, 2, 3, 64} {
		d := NewABP[int](capacity)
		for range 5 * capacity {
			item := new(int)
			require.True(t, d.PushBottom(item))
			require.Same(t, item, d.PopTop())
		}
	}
}

func roundTrips[T any](t *testing.T, items ...T) {
	eachTwoEnded(t, len(items), func(t *testing.T, d twoEnded[T]) {
		for _, item := range items {
			require.True(t, d.PushRight(item))
		}
		for _, want := range items {
			got, ok := d.PopLeft()
			require.True(t, ok)
			require.Equal(t, want, got)
		}
		_, ok := d.PopRight()
		require.False(t, ok)
	})
}

func TestAnyItemType(t *testing.T) {
	roundTrips(t, struct{}{}, struct{}{})
	roundTrips(t, "", "a", "")
	roundTrips(t, nil, new(int), nil)
	roundTrips[any](t, nil, 1, []int{2})
	roundTrips(t, [100]int{}, [100]int{99: 1})

	// Pointers to what has no size may all be equal.
	eachKind(t, 2, func(t *testing.T, d stealer[struct{}]) {
		require.True(t, d.PushBottom(&struct{}{}))
		require.True(t, d.PushBottom(&struct{}{}))
		assert.NotNil(t, d.PopTop())
		assert.NotNil(t, d.PopBottom())
		assert.Nil(t, d.PopBottom())
	})
}

func TestZeroValues(t *testing.T) {
	for _, c := range []struct {
		name  string
		d     stealer[int]
		ready bool
	}{
		{"ABP", new(ABP[int]), false},
		{"ChaseLev", new(ChaseLev[int]), true},
		{"Array", bottomRight[int]{new(Array[*int])}, false},
		{"Linked", bottomRight[int]{neverFull[*int]{new(Linked[*int])}}, true},
	} {
		assert.Nil(t, c.d.PopTop(), c.name)
		assert.Nil(t, c.d.PopBottom(), c.name)
		assert.Equal(t, c.ready, c.d.PushBottom(new(int)), c.name)
		assert.Equal(t, c.ready, c.d.PopTop() != nil, c.name)
	}
}

func TestMisusePanics(t *testing.T) {
	assert.PanicsWithValue(t, "deque: ABP.PushBottom: item is nil", func() { NewABP[int](1).PushBottom(nil) })
	assert.PanicsWithValue(t, "deque: ChaseLev.PushBottom: item is nil", func() { NewChaseLev[int]().PushBottom(nil) })

	bad := []int{0, -1, math.MinInt}
	if math.MaxInt > maxCapacity {
		bad = append(bad, math.MaxInt)
	}
	for _, capacity := range bad {
		why := fmt.Sprintf(": capacity is %d, must be from 1 to 2147483647", capacity)
		assert.PanicsWithValue(t, "deque: NewABP"+why, func() { NewABP[int](capacity) })
		assert.PanicsWithValue(t, "deque: NewArray"+why, func() { NewArray[int](capacity) })
	}
}

func TestContendedFieldsAreOnSeparateCacheLines(t *testing.T) {
	apart := func(name string, first, second unsafe.Pointer) {
		assert.Greater(t, uintptr(second)-uintptr(first), unsafe.Sizeof(cpu.CacheLinePad{}), name)
	}
	abp, chaseLev, array, linked := new(ABP[int]), new(ChaseLev[int]), new(Array[int]), new(Linked[int])
	apart("ABP", unsafe.Pointer(&abp.age), unsafe.Pointer(&abp.bottom))
	apart("ChaseLev", unsafe.Pointer(&chaseLev.top), unsafe.Pointer(&chaseLev.bottom))
	apart("Array", unsafe.Pointer(&array.ends[left].Word), unsafe.Pointer(&array.ends[right].Word))
	apart("Linked", unsafe.Pointer(&linked.sentinels[left].Word), unsafe.Pointer(&linked.sentinels[right].Word))
}

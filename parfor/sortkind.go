package parfor

import (
	"reflect"
	"unsafe"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/algo/sorting"
)

// kernels are the radix sorts for one basic type. A named type uses those of the
// basic type with its layout and order, so they are compiled once, however many
// named types a program has.
type kernels interface {
	// sort sorts the n elements at p.
	sort(t *forkjoin.Task, p unsafe.Pointer, n int)
	// order sorts tags by as many keys at p, which it may change.
	order(t *forkjoin.Task, p unsafe.Pointer, tags []uint64, index sorting.Index)
}

func kernelsFor(elem reflect.Type) kernels {
	kind := elem.Kind()
	wide := elem.Size() == 8
	switch {
	case kind == reflect.String:
		return stringKernels{}
	case kind == reflect.Float32:
		return floatKernels[int32]{}
	case kind == reflect.Float64:
		return floatKernels[int64]{}
	case kind == reflect.Int8:
		return integerKernels[int8]{}
	case kind == reflect.Int16:
		return integerKernels[int16]{}
	case kind == reflect.Int32, kind == reflect.Int && !wide:
		return integerKernels[int32]{}
	case kind == reflect.Int64, kind == reflect.Int:
		return integerKernels[int64]{}
	case kind == reflect.Uint8:
		return integerKernels[uint8]{}
	case kind == reflect.Uint16:
		return integerKernels[uint16]{}
	case wide:
		return integerKernels[uint64]{}
	}
	return integerKernels[uint32]{}
}

type integerKernels[E sorting.Integer] struct{}

func (integerKernels[E]) sort(t *forkjoin.Task, p unsafe.Pointer, n int) {
	sortIntegers(t, unsafe.Slice((*E)(p), n))
}

func (integerKernels[E]) order(t *forkjoin.Task, p unsafe.Pointer, tags []uint64, index sorting.Index) {
	orderIntegers(t, unsafe.Slice((*E)(p), len(tags)), tags, index)
}

type floatKernels[E sorting.FloatBits] struct{}

func (floatKernels[E]) sort(t *forkjoin.Task, p unsafe.Pointer, n int) {
	sortFloats(t, unsafe.Slice((*E)(p), n))
}

func (floatKernels[E]) order(t *forkjoin.Task, p unsafe.Pointer, tags []uint64, index sorting.Index) {
	orderFloats(t, unsafe.Slice((*E)(p), len(tags)), tags, index)
}

type stringKernels struct{}

func (stringKernels) sort(t *forkjoin.Task, p unsafe.Pointer, n int) {
	sortStrings(t, unsafe.Slice((*string)(p), n))
}

func (stringKernels) order(t *forkjoin.Task, p unsafe.Pointer, tags []uint64, index sorting.Index) {
	orderStrings(t, unsafe.Slice((*string)(p), len(tags)), tags, index, 0, sorting.FullBudget)
}

package parfor

import (
	"math"
	"reflect"
	"strings"
	"unsafe"
)

// minUnzeroed is the fewest bytes that are worth not clearing.
const minUnzeroed = 1 << 15

// unzeroed returns a new slice of n elements that may hold anything. The caller
// must set them all.
//
// make clears memory on one core, which can take as long as all the others need
// to fill it. The garbage collector does not look inside bytes, so they serve only
// for types without pointers.
func unzeroed[T any](n int) []T {
	var zero T
	size := int(unsafe.Sizeof(zero))
	if size == 0 || n <= minUnzeroed/size || n > math.MaxInt/size || hasPointers(reflect.TypeFor[T]()) {
		return make([]T, n)
	}
	p := unsafe.Pointer(unsafe.SliceData(unzeroedBytes(n * size)))
	if p == nil || uintptr(p)%unsafe.Alignof(zero) != 0 {
		return make([]T, n)
	}
	return unsafe.Slice((*T)(p), n)
}

// unzeroedBytes returns n bytes that nothing else refers to, or nil.
//
// The buffer of a strings.Builder is the standard library's one source of memory that is
// not cleared. It is taken while it is still a byte slice: no string is ever made of it,
// whose bytes could not be changed.
func unzeroedBytes(n int) []byte {
	var b strings.Builder
	b.Grow(n)
	fields := reflect.ValueOf(&b).Elem()
	for i := range fields.NumField() {
		if f := fields.Field(i); f.Type() == reflect.TypeFor[[]byte]() && f.Cap() >= n {
			return f.Bytes()[:n]
		}
	}
	return nil
}

func hasPointers(t reflect.Type) bool {
	switch kind := t.Kind(); kind {
	case reflect.Array:
		return hasPointers(t.Elem())
	case reflect.Struct:
		for i := range t.NumField() {
			if hasPointers(t.Field(i).Type) {
				return true
			}
		}
		return false
	default:
		return kind > reflect.Complex128
	}
}

package sorting

import "unsafe"

// FloatBits lists the types that hold the bits of a float32 or a float64.
type FloatBits interface{ int32 | int64 }

// FloatsToKeys replaces the bits of each float by an integer with the same
// order: NaNs first, and -0 just before +0. No two floats get the same key.
//
// Inverting the magnitude of the negative numbers gives that order, but with
// the positive NaNs above +Inf. Adding their count wraps them to the bottom.
func FloatsToKeys[E FloatBits](s []E) {
	for i, x := range s {
		s[i] = invertNegative(x) + positiveNaNs[E]()
	}
}

// KeysToFloats undoes FloatsToKeys.
func KeysToFloats[E FloatBits](s []E) {
	for i, x := range s {
		s[i] = invertNegative(x - positiveNaNs[E]())
	}
}

func invertNegative[E FloatBits](x E) E {
	width := 8 * unsafe.Sizeof(x)
	return x ^ x>>(width-1)&(E(1)<<(width-1)-1)
}

func positiveNaNs[E FloatBits]() E {
	fraction := 52
	if unsafe.Sizeof(E(0)) == 4 {
		fraction = 23
	}
	return E(1)<<fraction - 1
}

// MakeEqualFloatsAlike gives all NaNs the same bits, and both zeros.
func MakeEqualFloatsAlike[E FloatBits](s []E) {
	var zero E
	magnitude := E(1)<<(8*unsafe.Sizeof(zero)-1) - 1
	infinity := magnitude - positiveNaNs[E]()
	for i, x := range s {
		if m := x & magnitude; m == 0 {
			s[i] = 0
		} else if m > infinity {
			s[i] = magnitude
		}
	}
}

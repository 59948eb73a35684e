package wire

import (
	"math"
	"math/big"
	"reflect"
	"testing"
	"time"
	"unsafe"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func travel[T any](t *testing.T, value T) T {
	t.Helper()
	data, err := Encode(value)
	require.NoError(t, err)
	arrived, err := Decode[T](data)
	require.NoError(t, err)
	for n := range data {
		_, err := Decode[T](data[:n])
		require.Error(t, err, "the first %d bytes", n)
	}
	return arrived
}

type everything struct {
	Int     *int
	Deep    **bool
	Struct  *struct{ N int8 }
	Text    *string
	List    []*uint16
	Bytes   []byte
	Map     map[[2]int]*float32
	Weights map[string]big.Int
	Big     *big.Int
	Complex complex64
}

func TestZerosAndEmptiesArriveAsTheyLeft(t *testing.T) {
	values := []everything{
		{},
		{new(0), new(new(false)), &struct{ N int8 }{}, new(""), []*uint16{}, []byte{}, map[[2]int]*float32{}, map[string]big.Int{}, new(big.Int), 0},
		{Deep: new(*bool), List: []*uint16{nil, new(uint16(0))}, Map: map[[2]int]*float32{{}: nil, {0, -1}: new(float32(0))}},
		{new(math.MinInt), new(new(true)), &struct{ N int8 }{-3}, new("\xff"), []*uint16{new(uint16(9))}, []byte{0, 255},
			map[[2]int]*float32{{1, 2}: new(float32(0.1))}, map[string]big.Int{"": *big.NewInt(-7)}, big.NewInt(1 << 40), 1 - 2i},
	}
	assert.True(t, reflect.DeepEqual(values, travel(t, values)))
}

func TestFloatsKeepTheirBits(t *testing.T) {
	for _, x := range []float64{math.Copysign(0, -1), math.NaN(), math.Inf(-1), math.SmallestNonzeroFloat64} {
		assert.Equal(t, math.Float64bits(x), math.Float64bits(travel(t, struct{ X float64 }{x}).X))
	}
}

func TestWhatWasSharedStaysShared(t *testing.T) {
	type vertex struct {
		Next   []*vertex
		ByName map[string]*vertex
	}
	a, b := new(vertex), new(vertex)
	a.Next, b.Next = []*vertex{a, b, b}, []*vertex{a}
	a.ByName = map[string]*vertex{"b": b}
	b.ByName = a.ByName

	a = travel(t, a)
	b = a.Next[1]
	assert.Same(t, a, a.Next[0])
	assert.Same(t, b, a.Next[2])
	assert.Same(t, a, b.Next[0])
	a.ByName["a"] = a
	assert.Len(t, b.ByName, 2)
}

func TestAnEmbeddedEncoderLeavesNoFieldBehind(t *testing.T) {
	type event struct {
		time.Time
		Depth int
	}
	e := event{time.Unix(1e9, 5).UTC(), 3}
	assert.Equal(t, e, travel(t, e))

	type secretive struct {
		*big.Int
		depth int
	}
	_, err := Encode(secretive{depth: 1})
	assert.ErrorContains(t, err, "field depth")
}

func TestWhatCannotTravelIsRefused(t *testing.T) {
	for _, v := range []any{[]func(){}, map[int]chan int{}, map[any]int{}, struct{ P unsafe.Pointer }{}, new(struct{ hidden int })} {
		assert.Error(t, Check(reflect.TypeOf(v)), "%T", v)
	}
}

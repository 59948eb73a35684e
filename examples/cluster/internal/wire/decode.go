package wire

import (
	"encoding/binary"
	"errors"
	"math"
	"reflect"
)

var errDamaged = errors.New("the bytes of a node are damaged")

// Decode returns the value of which [Encode] made data.
func Decode[T any](data []byte) (value T, err error) {
	d := decoder{data: data}
	if d.value(reflect.ValueOf(&value).Elem()); d.err == nil && len(d.data) > 0 {
		d.err = errDamaged
	}
	return value, d.err
}

type decoder struct {
	data []byte
	seen []reflect.Value
	err  error
}

func (d *decoder) fail(err error) {
	if d.err == nil {
		d.err = err
	}
}

func (d *decoder) number() uint64 {
	n, size := binary.Uvarint(d.data)
	if size <= 0 {
		d.fail(errDamaged)
		return 0
	}
	d.data = d.data[size:]
	return n
}

func (d *decoder) float() float64 { return math.Float64frombits(d.number()) }

func (d *decoder) bytes() (b []byte) {
	if n := d.number(); n > uint64(len(d.data)) {
		d.fail(errDamaged)
	} else {
		b, d.data = d.data[:n:n], d.data[n:]
	}
	return b
}

// value sets v, which is zero.
func (d *decoder) value(v reflect.Value) {
	switch kind := v.Kind(); {
	case d.err != nil:
	case encodesItself(v.Type()):
		if c, ok := v.Addr().Interface().(gobCodec); ok {
			d.fail(c.GobDecode(d.bytes()))
		} else {
			d.fail(v.Addr().Interface().(binaryCodec).UnmarshalBinary(d.bytes()))
		}
	case kind == reflect.Bool:
		v.SetBool(d.number() == 1)
	case v.CanInt():
		v.SetInt(int64(d.number()))
	case v.CanUint():
		v.SetUint(d.number())
	case v.CanFloat():
		v.SetFloat(d.float())
	case v.CanComplex():
		v.SetComplex(complex(d.float(), d.float()))
	case kind == reflect.String:
		v.SetString(string(d.bytes()))
	case kind == reflect.Struct:
		for i := range v.NumField() {
			d.value(v.Field(i))
		}
	case kind == reflect.Array:
		d.elements(v)
	default:
		d.reference(v)
	}
}

func (d *decoder) elements(v reflect.Value) {
	for i := range v.Len() {
		d.value(v.Index(i))
	}
}

func (d *decoder) reference(v reflect.Value) {
	t := v.Type()
	switch tag := d.number(); {
	case tag == isNil:
		return
	case tag == isNew:
	case tag-firstSeen < uint64(len(d.seen)) && d.seen[tag-firstSeen].Type() == t:
		v.Set(d.seen[tag-firstSeen])
		return
	default:
		d.fail(errDamaged)
		return
	}
	length := int(d.number())
	d.seen = append(d.seen, v) // set below, before anything can refer to it
	switch v.Kind() {
	case reflect.Pointer:
		v.Set(reflect.New(t.Elem()))
		d.value(v.Elem())
	case reflect.Slice:
		v.Set(reflect.MakeSlice(t, length, length))
		d.elements(v)
	default:
		v.Set(reflect.MakeMapWithSize(t, length))
		for range length {
			key, elem := reflect.New(t.Key()).Elem(), reflect.New(t.Elem()).Elem()
			d.value(key)
			d.value(elem)
			v.SetMapIndex(key, elem)
		}
	}
}

package beamsearch

import (
	"bytes"
	"encoding"
	"encoding/gob"
	"fmt"
	"reflect"
)

func encode[N any](nodes []N) ([]byte, error) {
	var b bytes.Buffer
	err := gob.NewEncoder(&b).Encode(nodes)
	return b.Bytes(), err
}

func decode[N any](data []byte) (nodes []N, err error) {
	err = gob.NewDecoder(bytes.NewReader(data)).Decode(&nodes)
	return nodes, err
}

// checkFields reports a part of t that gob might leave out.
func checkFields(t reflect.Type, seen map[reflect.Type]bool) error {
	p := reflect.PointerTo(t)
	if seen[t] || p.Implements(reflect.TypeFor[gob.GobEncoder]()) || p.Implements(reflect.TypeFor[encoding.BinaryMarshaler]()) {
		return nil
	}
	seen[t] = true
	switch t.Kind() {
	case reflect.Func, reflect.Chan, reflect.Interface:
		return fmt.Errorf("a node cannot hold a %v", t)
	case reflect.Map:
		if err := checkFields(t.Key(), seen); err != nil {
			return err
		}
		return checkFields(t.Elem(), seen)
	case reflect.Array, reflect.Slice, reflect.Pointer:
		return checkFields(t.Elem(), seen)
	case reflect.Struct:
		for f := range t.Fields() {
			if !f.IsExported() {
				return fmt.Errorf("field %s of %v must be exported", f.Name, t)
			}
			if err := checkFields(f.Type, seen); err != nil {
				return err
			}
		}
	}
	return nil
}

package main

import "github.com/filch/filch/parfor"

func progressRows(shrink int) (rows []row) {
	const passes = 8
	xs := make([]uint32, 1<<22/shrink)
	for _, loop := range []struct {
		name string
		run  func(opts ...parfor.Option) error
	}{
		{"For", func(opts ...parfor.Option) error {
			parfor.For(nil, 0, len(xs), func(i int) { xs[i] = uint32(i) * 3 }, opts...)
			return nil
		}},
		{"ForErr", func(opts ...parfor.Option) error {
			return parfor.ForErr(nil, 0, len(xs), func(i int) error { xs[i] = uint32(i) * 3; return nil }, opts...)
		}},
		{"Range", func(opts ...parfor.Option) error {
			parfor.Range(nil, 0, len(xs), func(lo, hi int) {
				for i := lo; i < hi; i++ {
					xs[i] = uint32(i) * 3
				}
			}, opts...)
			return nil
		}},
	} {
		with := func(name string, opts ...parfor.Option) contender {
			return inGo(name, func() (_ uint64, err error) {
				xs[len(xs)-1] = 0
				for i := 0; i < passes && err == nil; i++ {
					err = loop.run(opts...)
				}
				return uint64(xs[len(xs)-1]), err
			})
		}
		rows = append(rows, row{"progress, " + loop.name + " of one store", "1.03", passes * len(xs),
			[]contender{with("without"), with("with Progress", parfor.Progress(func(int, int) {}))}})
	}
	return rows
}

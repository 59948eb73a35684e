package main

import "slices"

func walk(path string) ([]string, error) {
	names, inside, err := read(path)
	if err != nil || len(inside) == 0 {
		return names, err
	}
	parts := make([][]string, len(inside))
	for i := range inside {
		if parts[i], err = walk(inside[i]); err != nil {
			return nil, err
		}
	}
	return slices.Concat(parts...), nil
}

func sortedNames(folder string) ([]string, error) {
	names, err := walk(folder)
	slices.Sort(names)
	return names, err
}

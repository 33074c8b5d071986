package network

import (
	"cmp"
	"slices"
	"strings"
)

// A phase places a node in its three-phase bus.
type phase struct {
	bus  int32 // from 1; 0 for a single node
	lane uint8
}

func (n *Network) findPhases() {
	n.phases = make([]phase, len(n.Nodes))
	buses := map[string]int32{}
	for node, name := range n.Nodes {
		dot := strings.LastIndexByte(name, '.')
		if dot < 0 || dot != len(name)-2 || name[dot+1] < 'a' || name[dot+1] > 'c' {
			continue
		}
		if buses[name[:dot]] == 0 {
			buses[name[:dot]] = int32(len(buses) + 1)
		}
		n.phases[node] = phase{buses[name[:dot]], name[dot+1] - 'a'}
	}
}

// buses returns the unknowns of each bus that has all its phases in the part.
func (a *assembly) buses() (all [][3]int32) {
	place := map[int32]int{}
	for k, node := range a.unknowns {
		if node < 0 || a.net.phases[node].bus == 0 {
			continue
		}
		p := a.net.phases[node]
		if _, known := place[p.bus]; !known {
			place[p.bus], all = len(all), append(all, [3]int32{-1, -1, -1})
		}
		all[place[p.bus]][p.lane] = int32(k)
	}
	return slices.DeleteFunc(all, func(bus [3]int32) bool { return slices.Contains(bus[:], -1) })
}

// numberStores numbers the states. In a grid, the three of a three-phase branch come together, and such threes first.
func (a *assembly) numberStores() {
	const grid = 8 // buses
	if len(a.sys.Buses) >= grid {
		type key struct {
			lo, hi int32
			kind   Kind
		}
		waiting := map[key][]int{}
		sorted, placed := make([]int, 0, len(a.stores)), make([]bool, len(a.net.Elements))
		for _, i := range a.stores {
			k := key{kind: a.net.Elements[i].Kind}
			for _, s := range a.net.Elements[i].Port {
				for _, node := range [2]int32{s.Plus, s.Minus} {
					if bus := a.net.phases[node].bus; bus != 0 {
						k.lo, k.hi = min(cmp.Or(k.lo, bus), bus), max(k.hi, bus)
					}
				}
			}
			three := append(waiting[k], i)
			if len(three) == 3 {
				placed[three[0]], placed[three[1]], placed[i] = true, true, true
				sorted, three = append(sorted, three...), three[:0]
			}
			waiting[k] = three
		}
		a.stores = append(sorted, slices.DeleteFunc(a.stores, func(i int) bool { return placed[i] })...)
	}
	for k, i := range a.stores {
		a.state[i] = int32(k + 1)
	}
}

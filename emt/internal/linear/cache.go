package linear

import (
	"math/bits"
	"slices"
)

// cache gives each of a bounded number of switch states a slot with room for some floats.
// When full, it evicts by the clock rule: a slot goes unless it was hit since the hand last passed.
type cache struct {
	words, floats int // of a key, and of a slot's values
	limit, hand   int
	keys          []uint64
	slots         []slot
	heads         []int32   // by hash: the first slot of a chain, or -1
	slab          []float64 // values for the slots that are still to come
}

type slot struct {
	values   []float64
	next     int32
	hit      bool
	unsuited bool // the stored pivots fail in this state
}

// slotOverhead bounds the bytes of a slot and its share of the heads.
const slotOverhead = 48

func slotBytes(words, floats int) int { return 8*(words+floats) + slotOverhead }

func newCache(words, floats, limit int) cache {
	return cache{words: words, floats: floats, limit: min(max(limit, 2), 1<<30), heads: []int32{-1}}
}

func (c *cache) key(at int32) []uint64 { return c.keys[int(at)*c.words:][:c.words] }

func (c *cache) head(key []uint64) *int32 {
	var hash uint64
	for _, word := range key {
		high, low := bits.Mul64(hash^word, 0x9e3779b97f4a7c15)
		hash = high ^ low
	}
	at, _ := bits.Mul64(hash, uint64(len(c.heads)))
	return &c.heads[at]
}

// find returns the slot of key. If it had none, the slot is new or taken from another key, and must be filled.
func (c *cache) find(key []uint64) (at int32, found bool) {
	for at = *c.head(key); at >= 0; at = c.slots[at].next {
		if slices.Equal(c.key(at), key) {
			c.slots[at].hit = true
			return at, true
		}
	}
	if len(c.slots) < c.limit {
		at = c.add()
	} else {
		at = c.evict()
	}
	copy(c.key(at), key)
	c.link(at)
	return at, false
}

func (c *cache) link(at int32) {
	head := c.head(c.key(at))
	c.slots[at].next, *head = *head, at
}

func (c *cache) add() int32 {
	if len(c.slots) == cap(c.slots) {
		c.grow()
	}
	c.slots = append(c.slots, slot{values: c.slab[:c.floats:c.floats]})
	c.slab = c.slab[c.floats:]
	return int32(len(c.slots) - 1)
}

func (c *cache) grow() {
	n := len(c.slots)
	room := min(max(2*n, 2), c.limit)
	c.slab = make([]float64, (room-n)*c.floats)
	c.slots = append(make([]slot, 0, room), c.slots...)
	c.keys = append(make([]uint64, 0, room*c.words), c.keys...)[:room*c.words]
	c.heads = slices.Repeat([]int32{-1}, 2*room)
	for at := range int32(n) {
		c.link(at)
	}
}

func (c *cache) evict() int32 {
	for {
		if c.hand++; c.hand == len(c.slots) {
			c.hand = 0
		}
		if !c.slots[c.hand].hit {
			break
		}
		c.slots[c.hand].hit = false
	}
	at := int32(c.hand)
	link := c.head(c.key(at))
	for *link != at {
		link = &c.slots[*link].next
	}
	*link = c.slots[at].next
	return at
}

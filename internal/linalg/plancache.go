package linalg

import (
	"runtime"
	"sync"
	"weak"
)

// planCache shares immutable plans among all who hold one, and forgets a plan that nobody holds.
type planCache[Key comparable, Plan any] struct {
	guard sync.Mutex
	plans map[Key]weak.Pointer[Plan]
}

func (c *planCache[Key, Plan]) get(key Key, build func(Key) *Plan) *Plan {
	c.guard.Lock()
	defer c.guard.Unlock()
	if plan := c.plans[key].Value(); plan != nil {
		return plan
	}
	if c.plans == nil {
		c.plans = make(map[Key]weak.Pointer[Plan])
	}
	plan := build(key)
	c.plans[key] = weak.Make(plan)
	runtime.AddCleanup(plan, c.forget, key)
	return plan
}

func (c *planCache[Key, Plan]) forget(key Key) {
	c.guard.Lock()
	defer c.guard.Unlock()
	if c.plans[key].Value() == nil {
		delete(c.plans, key)
	}
}

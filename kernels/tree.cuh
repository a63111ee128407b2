// The layout of the search tree.
//
// The sorted particles fill slots, LEAF to a leaf. A leaf is a row of LEAF
// floats for each coordinate, in units of the search radius. The slots past
// the last particle hold +∞.
//
// Above the leaves stands a complete tree: node 0 is the root, and the children
// of node v are FAN·v + 1 to FAN·v + FAN. A node is a Bounds for each coordinate,
// and holds the boxes of its children. A child with no particle has the box [+∞, −∞].
#pragma once

#include "common.cuh"

constexpr int LEAF = 16;
constexpr int FAN = 4;

struct Bounds {
  float4 low, high;
};

// The first node of a level, which is (4^level − 1)/3.
DEVICE u32 first_node(int level) { return 0x55555555u & ((1u << 2 * level) - 1); }
DEVICE int level_of(u32 node) { return (31 - __clz(3 * node + 1)) / 2; }

// Where coordinate k of a slot is among the leaves.
DEVICE i64 leaf_offset(i64 slot, i64 dim, i64 k) { return (slot / LEAF * dim + k) * LEAF + slot % LEAF; }

// The particle in a slot. A null order stands for particles that were not sorted.
DEVICE i64 particle_in(const int* order, i64 slot) { return order ? __ldg(order + slot) : slot; }

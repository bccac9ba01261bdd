"""Sheets as a tree that can be changed and put back: a sheet holds shelves, a shelf stacks, and a stack pieces.

Each level cuts across the one before. So a node's SUM adds up its children's MAX, and its MAX is their greatest SUM:

    node     SUM      MAX
    piece    width    length
    stack    length   width
    shelf    width    length
    sheet    length

With n pieces, the nodes from 0, n, 2n and 3n on are the pieces, stacks, shelves and sheets. Nodes that are not in use
are the children of four pools, from 4n on. The last node is the parent of the sheets in use.
"""

import numpy as np

from trimloss.basics.arrays import Ints
from trimloss.kernels.jit import helper, light_kernel

# The columns. CHANGED links the nodes that differ from the tree's copy, from the last node on, each by its number + 1.
PARENT, FIRST, NEXT, SUM, MAX, BOARD, CHANGED = range(7)
PIECE, STACK, SHELF, SHEET, ROOT = range(5)
NONE = -1


def tree_of(pieces: int, placed: Ints) -> Ints:
    """The first pieces are `placed`, each by a row of its width, length, stack, shelf, sheet and board, in sequence."""
    tree = np.zeros((ROOT * pieces + ROOT + 1, CHANGED + 2), np.int64)
    nodes = np.arange(ROOT * pieces)
    tree[:, FIRST], tree[-1, CHANGED] = NONE, len(tree)
    tree[nodes, PARENT] = ROOT * pieces + nodes // pieces
    tree[nodes, NEXT] = np.where((nodes + 1) % pieces, nodes + 1, NONE)
    tree[ROOT * pieces : -1, FIRST] = np.arange(ROOT) * pieces
    _place(tree, placed)
    return tree


@light_kernel
def _place(tree: Ints, placed: Ints) -> None:
    for piece in range(len(placed)):
        target = piece - 1
        for level in range(STACK, ROOT):  # up to the first that it shares with the piece before
            target = tree[target, PARENT] if piece else NONE
            if piece and placed[piece, level + 1] == placed[piece - 1, level + 1]:
                break
            if level == SHEET:
                target = open_sheet(tree, placed[piece, -1])
        put_in(tree, piece, placed[piece, 0], placed[piece, 1], target)


@helper
def open_sheet(tree: Ints, board: int) -> int:
    sheet = tree[pool(tree, SHEET), FIRST]
    move(tree, sheet, pool(tree, ROOT))
    tree[sheet, BOARD] = board
    return sheet


@helper
def pool(tree: Ints, level: int) -> int:
    """The parent of a level's spare nodes. That of ROOT is the root."""
    return len(tree) - 1 - ROOT + level


@helper
def touch(tree: Ints, node: int) -> None:
    """Call this for each node that changes."""
    if not tree[node, CHANGED]:
        tree[node, CHANGED], tree[len(tree) - 1, CHANGED] = tree[len(tree) - 1, CHANGED], node + 1


@helper
def copy_changes(tree: Ints, source: Ints, target: Ints) -> None:
    """Make the tree and its copy equal again. One of them is the `source`, and the other the `target`."""
    root = len(tree) - 1
    node = root
    while True:
        for column in range(CHANGED):
            target[node, column] = source[node, column]
        following = tree[node, CHANGED] - 1
        tree[node, CHANGED], node = len(tree) * int(node == root), following
        if node == root:
            return


@helper
def move(tree: Ints, node: int, parent: int) -> None:
    """Give a node another parent, and work out the sizes above both places."""
    old = before = tree[node, PARENT]
    column = FIRST
    while tree[before, column] != node:
        before, column = tree[before, column], NEXT
    for changed in (before, node, parent):
        touch(tree, changed)
    tree[before, column] = tree[node, NEXT]
    tree[node, PARENT], tree[node, NEXT], tree[parent, FIRST] = parent, tree[parent, FIRST], node
    _resize(tree, old, tree[node, SUM], tree[node, MAX], 0, 0)
    _resize(tree, parent, 0, 0, tree[node, SUM], tree[node, MAX])


@helper
def _resize(tree: Ints, node: int, old_sum: int, old_max: int, new_sum: int, new_max: int) -> None:
    """One of a node's children has changed its sizes. A sheet's MAX is of no use, and is not kept."""
    while node < len(tree) - 1 - ROOT:
        touch(tree, node)
        total, greatest = tree[node, SUM], tree[node, MAX]
        tree[node, SUM] = total + new_max - old_max
        if tree[node, PARENT] == len(tree) - 1:
            return
        tree[node, MAX] = max(greatest, new_sum)
        if new_sum < old_sum == greatest:
            child, tree[node, MAX] = tree[node, FIRST], 0
            while child != NONE:
                child, tree[node, MAX] = tree[child, NEXT], max(tree[node, MAX], tree[child, SUM])
        old_sum, old_max, new_sum, new_max = total, greatest, tree[node, SUM], tree[node, MAX]
        node = tree[node, PARENT]


@helper
def take_out(tree: Ints, piece: int) -> None:
    """Put a piece in its pool, and any stack or shelf that it leaves empty. An empty sheet stays."""
    node, level = piece, PIECE
    while level < SHELF and tree[tree[node, PARENT], FIRST] == node and tree[node, NEXT] == NONE:
        node, level = tree[node, PARENT], level + 1
    while node != NONE:  # from the top, so that the sheet's sizes are worked out once
        move(tree, node, pool(tree, level))
        node, level = tree[node, FIRST], level - 1


@helper
def put_in(tree: Ints, piece: int, width: int, length: int, target: int) -> None:
    """Add a piece from the pool to a stack. A shelf gets a new stack for it, and a sheet a new shelf too."""
    touch(tree, piece)
    tree[piece, SUM], tree[piece, MAX], node = width, length, piece
    for level in range(STACK, target // ((len(tree) - 1 - ROOT) // ROOT)):
        spare = tree[pool(tree, level), FIRST]
        move(tree, node, spare)
        node = spare
    move(tree, node, target)

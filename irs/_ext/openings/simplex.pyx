"""Find the cheapest flows of one product through a set of openings, by the primal network simplex method.

Each opening is an inlet and an outlet, and the arc between them has its capacity. The nodes are numbered: inlets,
customers, outlets, the root. Inlets and customers are the *receivers*. Outlets and the root are the *senders*.
The root supplies the sources for nothing, and any customer at a high rate, which stands for a shortage.

A load may pass its capacity at a still higher rate. So the last tree stays feasible when a capacity changes, and
closing an opening only sets its capacity to zero. The tree is strongly feasible (Cunningham 1976), which rules out
cycling. It holds only parents: potentials are worked out once for each pass over the arcs, and a pivot sums its own
cycle to see whether it still pays.
"""

import numpy as np

from ..checks import require_shape

from libc.math cimport INFINITY, fabs
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy

cdef int MOST_PASSES = 2000  # guards against cycling by rounding errors; the flows are feasible after any pass
cdef int MOST_FAILURES = 12  # so many candidates in a row that no longer pay show that the potentials are out of date
cdef int WORK_PER_NODE = 10, WORK_PER_PIVOT = 300  # in units of the time that it takes to look at an arc
cdef double ROUNDING = 1e-14  # the share of a sum that may be a rounding error


cdef class ProductFlow:
    """Hold the flows of one product.

    `rate[sender, receiver]` is the cost of a unit, and is infinite without an arc. Its last row is the root's, which
    must be finite. A customer that `is_required` counts towards the shortage if the root supplies it.
    A saving on a unit that is below `tolerance` is ignored.
    """

    def __init__(self, rate, demand, is_required, capacity, double overload_rate, double tolerance):
        self.openings, self.receivers = len(rate) - 1, len(rate) - 1 + len(demand)
        self.root = self.receivers + self.openings
        require_shape((self.openings + 1, self.receivers), rate=rate)
        require_shape(demand.shape, is_required=is_required)
        require_shape((self.openings,), capacity=capacity)
        if not np.isfinite(rate[self.openings]).all():
            raise ValueError("the root needs an arc to every receiver")
        self.rate, self.demand, self.is_required, self.capacity = rate, demand, is_required.view(np.uint8), capacity
        has_arc = np.isfinite(rate)
        self.first_arc = has_arc.argmax(axis=1).astype(np.intc)
        self.end_arc = (has_arc.any(axis=1) * (self.receivers - has_arc[:, ::-1].argmax(axis=1))).astype(np.intc)
        self.overload_rate, self.tolerance = overload_rate, tolerance
        self.potential, self.offer = np.zeros((2, self.root + 1))
        self.mark, self.senders = np.zeros(self.root + 1, np.int64), np.zeros(self.openings + 1, np.intc)
        self.tree = <TreeNode*>calloc(2 * (self.root + 1), sizeof(TreeNode))
        self.through = <Throughput*>calloc(2 * self.openings + 1, sizeof(Throughput))
        self.candidates = <Candidate*>calloc(self.receivers + 1, sizeof(Candidate))
        if self.tree == NULL or self.through == NULL or self.candidates == NULL:
            raise MemoryError
        self.saved_tree, self.saved_through = self.tree + self.root + 1, self.through + self.openings
        self.reset()

    def __dealloc__(self):
        free(self.tree)
        free(self.through)
        free(self.candidates)

    def arcs(self):
        """Return the sender, the receiver and the amount of each flow, numbered as the rows and columns of `rate`."""
        cdef int node, parent
        found = []
        for node in range(self.root):
            parent = self.tree[node].parent
            if node < self.receivers and not (node < self.openings and parent == self.receivers + node):
                found.append((parent - self.receivers, node, self.tree[node].up))
            elif node >= self.receivers and parent != node - self.receivers:
                found.append((node - self.receivers, parent, self.tree[node].down))
        sender, receiver, amount = np.array(found).reshape(-1, 3).T
        return sender[amount > 0].astype(np.intp), receiver[amount > 0].astype(np.intp), amount[amount > 0]

    cdef void reset(self) noexcept nogil:
        """Close every opening, and let the root supply every customer."""
        cdef int node
        cdef double amount
        for node in range(self.receivers):
            amount = self.demand[node - self.openings] if node >= self.openings else 0
            self.tree[node] = TreeNode(self.root, self.rate[self.openings, node], INFINITY, amount)
        for node in range(self.openings):
            self.tree[self.receivers + node] = TreeNode(node, self.overload_rate, INFINITY, 0)
            self.through[node] = Throughput(0, 0, True)
        self.tree[self.root].parent = -1

    cdef void save(self) noexcept nogil:
        memcpy(self.saved_tree, self.tree, self.root * sizeof(TreeNode))
        memcpy(self.saved_through, self.through, self.openings * sizeof(Throughput))

    cdef void restore(self) noexcept nogil:
        memcpy(self.tree, self.saved_tree, self.root * sizeof(TreeNode))
        memcpy(self.through, self.saved_through, self.openings * sizeof(Throughput))

    cdef inline TreeNode* holder(self, int opening) noexcept nogil:
        """Return the node that holds the opening's own arc, or NULL if that arc is not in the tree."""
        if self.tree[self.receivers + opening].parent == opening:
            return &self.tree[self.receivers + opening]
        return &self.tree[opening] if self.tree[opening].parent == self.receivers + opening else NULL

    cdef inline void read_load(self, int opening) noexcept nogil:
        """Bring the opening's load up to date from the tree."""
        cdef TreeNode* node = self.holder(opening)
        cdef Throughput* arc = &self.through[opening]
        if node != NULL:
            arc.load = (arc.capacity if arc.is_over else 0) + (node.up if node.parent == opening else node.down)

    cdef void set_capacity(self, int opening, double capacity) noexcept nogil:
        """Change a capacity, and leave the flows as they are."""
        cdef Throughput* arc = &self.through[opening]
        if arc.capacity == capacity:
            return
        cdef TreeNode* node = self.holder(opening)
        arc.capacity = capacity
        if node == NULL:
            return
        arc.is_over = arc.load > capacity or (arc.load == capacity and node.parent == opening)
        if arc.is_over:
            node.step, node.down, node.up = self.overload_rate, INFINITY, arc.load - capacity
        else:
            node.step, node.down, node.up = 0, capacity - arc.load, arc.load
        if node.parent != opening:
            node.step, node.down, node.up = -node.step, node.up, node.down

    cdef void solve(self, const uint8_t* is_open) noexcept nogil:
        """Pivot until the flows are the cheapest, and set `cost`, `shortage` and the loads."""
        cdef int _pass
        cdef bint changed
        for _pass in range(MOST_PASSES):
            self.update_potentials(is_open)
            self.work += WORK_PER_NODE * self.root
            changed = self.adjust_loads()
            if changed:
                self.update_potentials(is_open)
            self.is_finished = not self.change_senders() and not changed
            if self.is_finished:
                break
        self.add_up()

    cdef void update_potentials(self, const uint8_t* is_open) noexcept nogil:
        """List the senders, with the root last, and work out the potentials of all nodes that may carry a flow."""
        cdef int node
        self.stamp += 1
        self.mark[self.root], self.sender_count = self.stamp, 0
        for node in range(self.openings):
            if is_open[node] or self.through[node].load > 0:
                self.potential_of(node)
                self.potential_of(self.receivers + node)
                self.senders[self.sender_count] = node
                self.sender_count += 1
        self.senders[self.sender_count] = self.openings
        for node in range(self.openings, self.receivers):
            self.potential[node] = self.potential_of(self.tree[node].parent) + self.tree[node].step

    cdef inline double potential_of(self, int node) noexcept nogil:
        if self.mark[node] != self.stamp:
            self.potential[node] = self.potential_of(self.tree[node].parent) + self.tree[node].step
            self.mark[node] = self.stamp
        return self.potential[node]

    cdef bint adjust_loads(self) noexcept nogil:
        """Pivot on each opening's own arc where a higher or lower load pays, and tell whether there was one."""
        cdef int k, inlet, outlet
        cdef double price, load, capacity
        cdef bint changed = False
        for k in range(self.sender_count):
            inlet, outlet = self.senders[k], self.receivers + self.senders[k]
            if self.holder(inlet) != NULL:
                continue
            price = self.potential[outlet] - self.potential[inlet]
            load, capacity = self.through[inlet].load, self.through[inlet].capacity
            self.through[inlet].is_over = load > capacity
            if load > capacity:
                changed |= self.pivot(outlet, inlet, -self.overload_rate, load - capacity, INFINITY)
            elif load > 0 and price < -self.tolerance:
                changed |= self.pivot(outlet, inlet, 0, load, capacity - load)
            elif load < capacity and price > self.tolerance:
                changed |= self.pivot(inlet, outlet, 0, capacity - load, load)
        return changed

    cdef int list_candidates(self) noexcept nogil:
        """List the receivers that have an offer below their potential, and return their number."""
        cdef int k, sender, receiver, count = 0
        cdef double* offer = &self.offer[0]
        cdef const double* row
        cdef double price
        memcpy(offer, &self.rate[self.openings, 0], self.receivers * sizeof(double))
        for k in range(self.sender_count):
            sender = self.senders[k]
            if self.through[sender].capacity > 0:
                row, price = &self.rate[sender, 0], self.potential[self.receivers + sender]
                for receiver in range(self.first_arc[sender], self.end_arc[sender]):
                    offer[receiver] = min(offer[receiver], price + row[receiver])
                self.work += self.end_arc[sender] - self.first_arc[sender]
        for k in range(self.sender_count):
            receiver = self.senders[k]
            self.candidates[count] = Candidate(self.potential[receiver] - offer[receiver], receiver)
            count += self.candidates[count].saving > self.tolerance and self.through[receiver].capacity > 0
        for receiver in range(self.openings, self.receivers):
            self.candidates[count] = Candidate(self.potential[receiver] - offer[receiver], receiver)
            count += self.candidates[count].saving > self.tolerance
        return count

    cdef bint change_senders(self) noexcept nogil:
        """Pivot on the cheapest arc into each receiver, the greatest saving first, and tell whether any paid."""
        cdef int k, sender, receiver, failures = 0, count = self.list_candidates()
        cdef bint changed = False
        for k in range(count // 2 - 1, -1, -1):
            sift_down(self.candidates, count, k)
        while count > 0 and (failures < MOST_FAILURES or not changed):
            receiver, count = self.candidates[0].receiver, count - 1
            self.candidates[0] = self.candidates[count]
            sift_down(self.candidates, count, 0)
            sender = cheapest_sender(self, receiver)
            failures += 1
            if self.pivot(self.receivers + sender, receiver, self.rate[sender, receiver], INFINITY, 0):
                changed, failures = True, 0
        return changed

    cdef bint pivot(self, int tail, int head, double rate, double room, double room_back) noexcept nogil:
        """Send as much as possible from `tail` to `head` and back through the tree, and tell whether that paid."""
        cdef TreeNode* tree = self.tree
        cdef int64_t* mark = &self.mark[0]
        cdef int node = tail, apex = head, leaving = -1, opening
        cdef double change = rate, size = fabs(rate), amount = room
        cdef bint is_above_tail = False
        self.stamp += 1
        self.work += WORK_PER_PIVOT
        while node >= 0:
            mark[node], node = self.stamp, tree[node].parent
        while mark[apex] != self.stamp:
            change, size = change - tree[apex].step, size + fabs(tree[apex].step)
            if tree[apex].up < amount:
                amount, leaving = tree[apex].up, apex
            apex = tree[apex].parent
        node = tail
        while node != apex:
            change, size = change + tree[node].step, size + fabs(tree[node].step)
            if tree[node].down <= amount:
                amount, leaving, is_above_tail = tree[node].down, node, True
            node = tree[node].parent
        if change >= -self.tolerance - ROUNDING * size:
            return False
        push(tree, tail, apex, amount)
        push(tree, head, apex, -amount)
        if leaving < 0:  # the entering arc is an opening's own, and only goes to its other limit
            opening = min(tail, head)
            self.through[opening].load = self.through[opening].capacity if tail < head or rate < 0 else 0
            return True
        opening = min(leaving, tree[leaving].parent)
        if opening < self.openings and max(leaving, tree[leaving].parent) == self.receivers + opening:
            # The flow runs from the inlet to the outlet if the outlet is the lower node on the way down.
            if self.through[opening].is_over or (leaving != opening) == is_above_tail:
                self.through[opening].load = self.through[opening].capacity
            else:
                self.through[opening].load = 0
        if is_above_tail:
            rehang(tree, tail, leaving, TreeNode(head, -rate, room_back + amount, room - amount))
        else:
            rehang(tree, head, leaving, TreeNode(tail, rate, room - amount, room_back + amount))
        return True

    cdef void add_up(self) noexcept nogil:
        """Work out the loads, the cost and the shortage."""
        cdef int node
        cdef TreeNode* arc
        self.cost = self.shortage = 0
        for node in range(self.openings):
            self.read_load(node)
        for node in range(self.root):
            arc = &self.tree[node]
            self.cost += fabs(arc.step) * min(arc.up, arc.down)
            if arc.parent == self.root and self.openings <= node and self.is_required[node - self.openings]:
                self.shortage += arc.up


cdef inline int cheapest_sender(ProductFlow flow, int receiver) noexcept nogil:
    """Return the sender that made the receiver's best offer."""
    cdef int k, sender
    for k in range(flow.sender_count):
        sender = flow.senders[k]
        if flow.potential[flow.receivers + sender] + flow.rate[sender, receiver] <= flow.offer[receiver]:
            if flow.through[sender].capacity > 0:
                return sender
    return flow.openings


cdef inline void sift_down(Candidate* heap, int count, int k) noexcept nogil:
    """Move an entry down a binary heap that has the greatest saving on top."""
    cdef Candidate entry = heap[k]
    cdef int child = 2 * k + 1
    while child < count:
        child += child + 1 < count and heap[child + 1].saving > heap[child].saving
        if heap[child].saving <= entry.saving:
            break
        heap[k], k, child = heap[child], child, 2 * child + 1
    heap[k] = entry


cdef inline void push(TreeNode* tree, int node, int apex, double amount) noexcept nogil:
    """Send an amount down the tree from the apex to a node."""
    while node != apex:
        tree[node].down -= amount
        tree[node].up += amount
        node = tree[node].parent


cdef inline void rehang(TreeNode* tree, int node, int leaving, TreeNode arc) noexcept nogil:
    """Hang a node from a new arc, and turn round the path from it up to the node whose arc leaves the tree."""
    cdef TreeNode old
    while True:
        old, tree[node] = tree[node], arc
        if node == leaving:
            return
        arc, node = TreeNode(node, -old.step, old.up, old.down), old.parent

from .knapsack cimport Item, KnapsackResult, Steps, Workspace
from .stock_curve cimport StockCurve


cdef KnapsackResult best_subset_with_stock(Item* items, int count, const Steps* steps, StockCurve curve,
                                           Workspace* space, double cutoff, bint any_will_do) noexcept nogil

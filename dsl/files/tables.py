def read_table(*a): raise NotImplementedError

"""The methods: the default, the paper's, and which exact steps run when."""

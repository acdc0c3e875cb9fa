"""Linear and integer programs for small parts of a network, solved by HiGHS."""

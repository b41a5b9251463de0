ferry_add_tests(test_*.c ferry_core)

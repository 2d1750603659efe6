"""The rules that drop or flag rows, and the count of what each did."""

"""Reading and writing the CSV files and workbooks that people use."""

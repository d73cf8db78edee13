format: jb-book
root: book/index
parts:
  - caption: Five papers
    chapters:
      - file: notebooks/noise
      - file: notebooks/humpback
      - file: notebooks/blue_whale
      - file: notebooks/sperm_whale
      - file: notebooks/right_whale
  - caption: Your own numbers
    chapters:
      - file: notebooks/your_population
      - file: book/sweeps
  - caption: Taking stock
    chapters:
      - file: book/scorecard
      - file: book/side_by_side
  - caption: Reference
    chapters:
      - file: book/commands
      - file: book/files
      - file: book/api
      - file: book/data
      - file: book/bibliography

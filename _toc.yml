format: jb-book
root: book/intro
parts:
  - caption: Before you start
    chapters:
      - file: book/install
  - caption: The method
    numbered: 1
    chapters:
      - file: notebooks/08-facility-location
  - caption: The experiments
    numbered: 1
    chapters:
  - caption: Your own problems
    numbered: 1
    chapters:
      - file: notebooks/23-your-own-network
  - caption: For the classroom
    chapters:
      - file: notebooks/playground
      - file: book/teaching
  - caption: Reference
    chapters:
      - file: book/command-line
      - file: book/api
      - file: book/bibliography

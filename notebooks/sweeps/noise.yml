format: 1
notebook: noise
grid:
  species: [right, fin]
  reading: [as written, males spared]
  masking: {from: 0, to: 1, points: 101}

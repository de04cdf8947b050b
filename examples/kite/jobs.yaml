jobs:
  - reduce_sectors:
      reduce:
        - {topologies: [kite], sectors: [b11111], r: 7, s: 2}
      select_integrals:
        select_mandatory_recursively:
          - {topologies: [kite], sectors: [b11111], r: 7, s: 2, d: 2}

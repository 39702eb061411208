# A peer follows its Toy program rule for rule, so it does not trade rules for library functions or other syntax.
- ignore: { name: Use foldl }
- ignore: { name: Use foldr }
- ignore: { name: Use concatMap }
- ignore: { name: Use minimum }
- ignore: { name: Use guards }
- ignore: { name: Eta reduce }
- ignore: { name: Avoid lambda }

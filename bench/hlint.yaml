# A peer follows its Toy program rule for rule, so it does not trade rules for library functions.
- ignore: { name: Use foldl }
- ignore: { name: Use foldr }
- ignore: { name: Use concatMap }

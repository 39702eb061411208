-- Colours for Toy. Where two rules match at one place, the later wins.

vim.cmd([=[
  syntax iskeyword @,48-57,_,',192-255
  syntax keyword toyKeyword data type infix infixl infixr include if then else where let in do case of
  syntax keyword toyAnnotation rt rRt ct
  syntax keyword toyBoolean true false
  syntax match toyName /\k\+/
  syntax match toyVariable /[[:upper:]_]\k*/
  syntax match toyNumber /0x\x\+\>\|0b[01]\+\>\|\d\+\%(\.\d\+\)\=\%([eE][-+]\=\d\+\)\=/
  syntax match toyOperator "[-!#$&*+./:<=>?@\\^|][-!#$&*+./:<=>?@\\^|%]*"
  syntax match toyCharacter /'\%(\\u{\x\+}\|\\.\|[^\\]\)'/
  syntax region toyString start=/"/ skip=/\\\_./ end=/"\|$/
  syntax match toyComment /%.*\|\%^#!.*/
  syntax region toyBlockComment start="/\*" end="\*/" contains=toyBlockComment
  syntax sync fromstart

  highlight default link toyKeyword Keyword
  highlight default link toyAnnotation Special
  highlight default link toyBoolean Boolean
  highlight default link toyVariable Identifier
  highlight default link toyNumber Number
  highlight default link toyOperator Operator
  highlight default link toyCharacter Character
  highlight default link toyString String
  highlight default link toyComment Comment
  highlight default link toyBlockComment Comment
]=])

vim.b.current_syntax = "toy"

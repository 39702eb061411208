// The grammar of examples/json.toy, for Grammarinator.
grammar Json;

document : obj | array ;
value : obj | array | text | number | 'true' | 'false' | 'null' ;
obj : '{' (pair (',' pair)*)? '}' ;
pair : text ':' value ;
array : '[' (value (',' value)*)? ']' ;
text : '"' Character* '"' ;
number : '-'? Whole ('.' Digit+)? Exponent? ;

Character : Letter | Digit | ' ' | '\u00e9' | Escape ;
Whole : '0' | [1-9] Digit* ;
Exponent : [eE] [+-]? Digit ;
Digit : [0-9] ;
fragment Letter : [a-z] | [A-Z] ;
fragment Escape : '\\' (["\\/bfnrt] | 'u00' Hex Hex) ;
fragment Hex : Digit | [a-f] ;

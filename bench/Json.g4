// The grammar of examples/json.toy, for Grammarinator and for `toy import`.
grammar Json;

document : obj | array ;

// Grammarinator cannot aim at a size, so this makes a document of about 1 kB out of 128 values.
large : '[' many ',' many ',' many ',' many ']' ;
many : few ',' few ',' few ',' few ;
few : value ',' value ',' value ',' value ',' value ',' value ',' value ',' value ;

value : obj | array | Text | Number | 'true' | 'false' | 'null' ;
obj : '{' (pair (',' pair)*)? '}' ;
pair : Text ':' value ;
array : '[' (value (',' value)*)? ']' ;

Text : '"' Character* '"' ;
Number : '-'? Whole ('.' Digit+)? Exponent? ;

fragment Character : Letter | Digit | ' ' | '\u00e9' | Escape ;
fragment Whole : '0' | [1-9] Digit* ;
fragment Exponent : [eE] [+-]? Digit ;
fragment Digit : [0-9] ;
fragment Letter : [a-z] | [A-Z] ;
fragment Escape : '\\' (["\\/bfnrt] | 'u00' Hex Hex) ;
fragment Hex : Digit | [a-f] ;

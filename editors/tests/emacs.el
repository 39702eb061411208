;;; emacs.el --- Tests of toy-mode  -*- lexical-binding: t -*-

(require 'ert)
(require 'toy-mode)

(defun toy-check (text expected)
  "Check the faces of TEXT against EXPECTED, which has a letter for each character."
  (with-temp-buffer
    (insert text)
    (toy-mode)
    (font-lock-ensure)
    (should (equal (mapconcat (lambda (position)
                                (pcase (get-text-property position 'face)
                                  ((or 'font-lock-comment-face 'font-lock-comment-delimiter-face) "c")
                                  ('font-lock-string-face "s")
                                  ('font-lock-keyword-face "k")
                                  ('font-lock-builtin-face "b")
                                  ('font-lock-variable-name-face "v")
                                  (_ " ")))
                              (number-sequence 1 (length text)) "")
                   expected))))

(ert-deftest toy-comments ()
  (toy-check "/* /* */ % **/ x % y"
             "cccccccccccccc   ccc")
  (toy-check "a +% b +/* c /*+*/ d"
             "             ccccc  ")
  (toy-check "#!toy\nx"
             "cccccc "))

(ert-deftest toy-literals ()
  (toy-check "f'a' '%' ''' '\"' '\\'' x"
             "     sss sss sss ssss  ")
  (toy-check "\"%\\\"'\" '\"' x"
             "ssssss sss  "))

(ert-deftest toy-words ()
  (toy-check "if in' rt (\\Ñ' _ -> xY)"
             "kk     bb   vv v       "))

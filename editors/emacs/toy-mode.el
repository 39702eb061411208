;;; toy-mode.el --- Major mode for Toy  -*- lexical-binding: t -*-

;;; Commentary:

;; Colours and comments for Toy files.  `M-x eglot' starts `toy lsp'.

;;; Code:

(defvar toy-mode-syntax-table
  (let ((table (make-syntax-table)))
    (mapc (lambda (char) (modify-syntax-entry char "." table)) "!#$&+-.:<=>?@^|")
    (modify-syntax-entry ?' "_" table)
    (modify-syntax-entry ?% "<" table)
    (modify-syntax-entry ?\n ">" table)
    (modify-syntax-entry ?/ ". 14bn" table)
    (modify-syntax-entry ?* ". 23bn" table)
    table))

(defconst toy--propertize
  (syntax-propertize-rules
   ("\\`\\(#\\)!" (1 "<"))
   ;; A prime that does not go on a name starts a character.
   ("\\_<\\('\\)\\(?:\\\\u{[[:xdigit:]]+}\\|\\\\.\\|[^\\\n]\\)\\('\\)"
    (0 (ignore (when (toy--code-p (match-beginning 0))
                 (toy--set-syntax 1 "|")
                 (toy--set-syntax 2 "|")))))
   ;; Inside an operator nothing starts a comment or an escape.
   ("/\\*\\|\\([-!#$&*+./:<=>?@\\^|][-!#$&*+./:<=>?@\\^|%]*\\)"
    (0 (ignore (when (match-beginning 1)
                 (if (toy--code-p (match-beginning 0))
                     (toy--set-syntax 1 ".")
                   (goto-char (1+ (match-beginning 0)))))))))
  "Marks what the syntax table alone would misread.")

(defun toy--code-p (position)
  "Whether POSITION is outside strings and comments."
  (not (nth 8 (save-excursion (save-match-data (syntax-ppss position))))))

(defun toy--set-syntax (group syntax)
  "Give SYNTAX to the text of GROUP in the last match."
  (put-text-property (match-beginning group) (match-end group) 'syntax-table (string-to-syntax syntax)))

(defconst toy--keywords
  `((,(regexp-opt '("data" "type" "infix" "infixl" "infixr" "include"
                    "if" "then" "else" "where" "let" "in" "do" "case" "of")
                  'symbols)
     . 'font-lock-keyword-face)
    (,(regexp-opt '("rt" "rRt" "ct") 'symbols) . 'font-lock-builtin-face)
    (,(regexp-opt '("true" "false") 'symbols) . 'font-lock-constant-face)
    ("\\_<[[:upper:]_]\\(?:\\sw\\|\\s_\\)*" . 'font-lock-variable-name-face)))

;;;###autoload
(define-derived-mode toy-mode prog-mode "Toy"
  "Major mode for Toy, a lazy functional logic language."
  (setq-local comment-start "% "
              comment-start-skip "\\(?:%+\\|/\\*+\\)[ \t]*"
              indent-tabs-mode nil
              syntax-propertize-function toy--propertize
              font-lock-defaults '(toy--keywords)))

;;;###autoload
(add-to-list 'auto-mode-alist '("\\.toy\\'" . toy-mode))

;; Eglot finds these two faces by their names.
(defface eglot-semantic-marked '((t :underline t))
  "Face for a call that `rt' or `rRt' reaches."
  :group 'languages)

(defface eglot-semantic-twin '((t :weight bold))
  "Face for a call that `rRt' reaches."
  :group 'languages)

(defvar eglot-server-programs)

(with-eval-after-load 'eglot
  (add-to-list 'eglot-server-programs '(toy-mode "toy" "lsp"))
  (when (boundp 'eglot-semantic-token-modifiers)
    (add-to-list 'eglot-semantic-token-modifiers "marked")
    (add-to-list 'eglot-semantic-token-modifiers "twin")))

(provide 'toy-mode)

;;; toy-mode.el ends here

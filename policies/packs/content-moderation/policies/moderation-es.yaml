# Harmless Spanish samples. Replace them, and raise the version with every change.
# A term matches whole words, whatever their case and accents, so list each form of a word.
kind: WordList
name: moderation-es
version: 1.0.0
language: es
terms:
  - { term: pingüino despistado, label: insult, severity: low }
  - { term: compra polvo de luna, label: spam, severity: medium }
  - { term: dame tus frijoles mágicos, label: scam, severity: high }
  - { term: ataque de cosquillas, label: threat, severity: critical }

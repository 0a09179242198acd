# Harmless English samples. Replace them, and raise the version with every change.
# A term matches whole words, whatever their case and accents, so list each form of a word.
kind: WordList
name: moderation-en
version: 1.0.0
language: en
terms:
  - { term: silly goose, label: insult, severity: low }
  - { term: buy moon dust, label: spam, severity: medium }
  - { term: send me your magic beans, label: scam, severity: high }
  - { term: tickle attack, label: threat, severity: critical }

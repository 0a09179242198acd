# Harmless German samples. Replace them, and raise the version with every change.
# A term matches whole words, whatever their case and accents, so list each form of a word.
kind: WordList
name: moderation-de
version: 1.0.0
language: de
terms:
  - { term: alberner Pinguin, label: insult, severity: low }
  - { term: Mondstaub kaufen, label: spam, severity: medium }
  - { term: schick mir deine Zauberbohnen, label: scam, severity: high }
  - { term: Kitzelattacke, label: threat, severity: critical }

# Harmless French samples. Replace them, and raise the version with every change.
# A term matches whole words, whatever their case and accents, so list each form of a word.
kind: WordList
name: moderation-fr
version: 1.0.0
language: fr
terms:
  - { term: pingouin étourdi, label: insult, severity: low }
  - { term: achetez de la poussière de lune, label: spam, severity: medium }
  - { term: donne-moi tes haricots magiques, label: scam, severity: high }
  - { term: attaque de chatouilles, label: threat, severity: critical }

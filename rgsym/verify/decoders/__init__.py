"""Another decoder against one of ours, word by word. Start at `judge.verify_decoder`.

`forms` picks the `model` for the form of word that the decoder reads. `erasures`, `bits` and `llrs`
each give the right answers, choose the words that are sent, and name the causes of a fault, by
`fitting` other decoders to their answers. `engines` sends the words and keeps the tally.
`diagnosis` makes a fault small, and `precision` tells a fault from rounding.
"""

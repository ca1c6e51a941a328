// Each letter of a report by itself, to learn which of them no font has.
#import "formula.typ": fonts

#set text(font: fonts)
#for letter in json(bytes(sys.inputs.data)) { par(letter) }

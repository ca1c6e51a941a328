// One formula on a page of its own size, for the HTML.
#import "formula.typ": equation, fonts

#let (tree, displayed) = json(bytes(sys.inputs.data))
#let (size, margin) = (10pt, 0.6pt)
#set page(width: auto, height: auto, margin: margin, fill: none)
#set text(font: fonts, size: size, fill: rgb("1b1b1b"), top-edge: "bounds", bottom-edge: "bounds")
#set par(leading: if displayed { 0.65em } else { 0pt })

#context {
  let body = equation(tree, displayed)
  let (width, height) = measure(body)
  // A tall strut stands on the baseline, so what the line has beyond it is depth.
  let depth = if displayed { 0pt } else { measure(box(height: 1000pt) + body).height - 1000pt }
  [#metadata(((width + 2 * margin) / size, (depth + margin) / size)) <measured>]
  body
}

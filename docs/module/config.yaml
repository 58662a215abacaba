# From raw shots to a stack. Put your own line in `input`.
studies:
  shots: {experiment: line.prepare, params: {input: "example:land"}}
  speeds: {experiment: line.velocity, params: {input: "study:shots"}}
  statics: {experiment: line.statics, params: {input: "study:shots", nmo: "study:speeds"}}

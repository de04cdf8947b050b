(* Two form factors, in terms of the integrals of vacuum.kira. *)
{F1 -> T[1]/m2 - (d - 3)*T[2] + s*T[3],
 F2 -> T[3]/(d - 4) - s*T[4]}

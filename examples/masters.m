(* The master of vacuum.kira, with without the factor Gamma[1 + eps]. *)
{T[1] -> m2*(1/eps + 1 - Log[m2] + eps*(1 - Log[m2] + Log[m2]^2/2)) + O[eps]^2}

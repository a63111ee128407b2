// Package cenlmc draws samples from p(x) ∝ exp(−f(x)) with an ensemble of
// particles that take Langevin steps, and that get their gradients from their
// neighbours' values of f.
//
// [Sample] runs to the end and returns the draws. A [Sampler] goes step by step,
// holds no draws, and can be saved and restored. The density is a
// [target.Target], which any distribution of gonum's distmv already is.
//
// The methods [LMC], [MALA], [EnLMC] and [CEnLMC] are those of Ding and Li,
// "Constrained Ensemble Langevin Monte Carlo" (2022), exactly as published.
// [CEnLMCFit] and [CEnLMCMH] are ours. The default, CEnLMCMH, is exact and needs
// neither tuning nor a gradient.
//
// A result depends on the seed, and not on threads, workers or restarts. Read
// [Result.Warnings]: they say when an answer is doubtful, and what to do.
package cenlmc

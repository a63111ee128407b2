// Package cenlmc draws samples from p(x) ∝ exp(−f(x)) with an ensemble of
// particles that take Langevin steps, and that get their forces from known values
// of f in place of its gradient.
//
// [Sample] runs to the end and returns the draws. A [Sampler] goes step by step,
// holds no draws, and can be saved and restored. The density is a
// [target.Target], which any distribution of gonum's distmv already is.
//
// The methods [LMC], [MALA], [EnLMC] and [CEnLMC] are those of Ding and Li,
// "Constrained Ensemble Langevin Monte Carlo" (2022), exactly as published.
// [CEnLMCFit] and [CEnLMCMH] are ours.
//
// The default, CEnLMCMH, is for slow models, and needs neither tuning nor a
// gradient. It searches for modes, fits a surrogate to every evaluation, moves the
// ensemble on that for free, and keeps its draws exact with a Metropolis test on f.
// It also gives [Result.LogEvidence] and [Result.Modes]. With [Settings.Approximate]
// it stops far sooner, with the draws of a surrogate that has passed a check.
//
// A result depends on the seed, and not on threads, workers or restarts. Read
// [Result.Warnings]: they say when an answer is doubtful, and what to do.
package cenlmc

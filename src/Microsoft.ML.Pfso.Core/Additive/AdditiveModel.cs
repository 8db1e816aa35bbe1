namespace Microsoft.ML.Pfso;

/// <summary>What makes a posterior's weights an additive model.</summary>
/// <param name="Design">The terms whose columns they weigh.</param>
/// <param name="Steps">How finely the model that scores cuts each term.</param>
internal sealed record AdditiveModel(Design Design, StepPlan Steps);

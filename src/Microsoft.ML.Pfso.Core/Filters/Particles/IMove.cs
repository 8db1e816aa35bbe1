namespace Microsoft.ML.Pfso;

/// <summary>
/// The step that gives resampled particles new positions, and their first weights: the paper's proposal q.
/// </summary>
internal interface IMove
{
    void Apply(ParticleCloud cloud, FastRandom random);
}

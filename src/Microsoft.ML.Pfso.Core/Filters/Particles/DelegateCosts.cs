namespace Microsoft.ML.Pfso;

/// <summary>Costs from a user's function, called a particle at a time and on one thread.</summary>
internal sealed class DelegateCosts(RowCost cost, double temperature) : RowCosts
{
    private ParticleMatrix _particles = new(0, 0, Workers.Single);

    public override string Subject => "The cost";

    public override void Use(ParticleMatrix particles) => _particles = particles;

    protected override int Evaluate(int start, int count, double[] costs)
    {
        Array.Clear(costs);
        Span<double> position = stackalloc double[_particles.Size];
        for (var row = start; row < start + count; row++)
        {
            var (label, weight, number) = this[row];
            var inputs = Inputs(row);
            var gain = weight / temperature;
            try
            {
                for (var i = 0; i < _particles.Count; i++)
                {
                    _particles.Read(i, position);
                    costs[i] += gain * cost(position, inputs, label);
                }
            }
            catch (Exception cause) when (cause is not OperationCanceledException)
            {
                throw Objective.Threw(Subject, number, cause);
            }
        }

        return _particles.Count;
    }
}

using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>
/// The costs for particles that were drawn from a guide, which is a Gaussian that has a site for every row. Each row
/// swaps its site for its true likelihood. Here a block of rows counts as one, and so does the factor that ends them.
/// </summary>
internal sealed class GuidedCosts(DenseGaussian guide, Objective objective, Workers workers) : RowCosts
{
    // Threads share the particles in runs of this many.
    private const int RunLength = 32;

    private readonly float[] _weights = Gaussian.ToSingle(guide.Mean);
    private readonly List<GuidedBlock> _blocks = [];

    // The sites so far, over the guide. Once the start has joined them, it is what the guide failed to count.
    private Factor _remainder = guide.ToFactor().Times(-1);
    private int _endings;

    // Each particle's distance from the guide's mean, one after another.
    private float[] _offsets = [];
    private int _particles;

    public override int Count => _blocks.Count + _endings;

    public override bool MayHaveSeveralMinima => false;

    /// <summary>Whether a user's loss has ruled the guide's own mean out, on some row.</summary>
    public bool RulesGuideOut { get; private set; }

    private int Size => guide.Size;

    /// <summary>Takes rows that have fitted sites, and must stay as they are until they have been dropped.</summary>
    public void Append(ArraySegment<RowBlock> rows)
    {
        var blocks = workers.Map(rows, rows[0].LinearWork, block => new GuidedBlock(block, objective, _weights));
        var gradient = new double[Size];
        Array.ForEach(blocks, block => block.Rows.AddRows(block.Slopes, gradient));
        var curvature = PrecisionForm.Dense.SumOuterProducts(rows, b => rows[b].Sites.Precision, workers);
        _remainder += Factor.Through(curvature, Centre(), gradient);
        _blocks.AddRange(blocks);
        RulesGuideOut |= objective.Loss.Kind == LossKind.Custom && !Array.TrueForAll(blocks, block => block.IsFinite());
    }

    /// <summary>Ends the rows. The target is then exactly this start times their likelihood.</summary>
    public void End(Factor start) => (_remainder, _endings) = (_remainder + start, 1);

    public override void DropFirst(int count)
    {
        var blocks = Math.Min(count, _blocks.Count);
        _blocks.RemoveRange(0, blocks);
        _endings -= count - blocks;
    }

    public override Exception NotANumber(int row) =>
        Objective.NotANumber(objective.Subject, _blocks[row].Rows.Numbers[0]);

    public override void Use(ParticleMatrix particles, ParticleFrame frame)
    {
        _particles = particles.Count;
        Array.Resize(ref _offsets, _particles * Size);
        var axes = Gaussian.ToSingle(frame.Axes);
        var shift = Gaussian.ToSingle(Triangular.Sum(frame.Origin, -1, Centre()));
        workers.Run(particles.Tiles, particles.TileWork, (_, start, end) =>
        {
            var turned = new float[Size * ParticleMatrix.Stride];
            for (var tile = start; tile < end; tile++)
            {
                var (first, length) = particles.Extent(tile);
                Kernels.LowerTimes<float>(axes, Size, particles.Tile(tile), ParticleMatrix.Stride, length, turned);
                for (var i = 0; i < Math.Min(length, _particles - first); i++)
                {
                    var offset = _offsets.AsSpan((first + i) * Size, Size);
                    for (var j = 0; j < offset.Length; j++)
                    {
                        offset[j] = shift[j] + turned[(j * ParticleMatrix.Stride) + i];
                    }
                }
            }
        });
    }

    protected override int Evaluate(int start, int count, double[] costs)
    {
        Array.Clear(costs);
        var blocks = _blocks[Math.Min(start, _blocks.Count)..Math.Min(start + count, _blocks.Count)];
        var gradient = start + count > _blocks.Count ? _remainder.GradientAt(Centre()) : null;
        var work = blocks.Sum(block => block.Rows.LinearWork + (LossWork * block.Rows.Length));
        work += gradient is null ? 0 : 2L * Size * Size;
        workers.Run((_particles + RunLength - 1) / RunLength, RunLength * work, (_, from, to) =>
        {
            var (first, end) = (from * RunLength, Math.Min(to * RunLength, _particles));
            foreach (var block in blocks)
            {
                workers.ThrowIfCancelled();
                block.AddCosts(_offsets.AsSpan(first * Size), costs.AsSpan(first..end));
            }

            for (var i = first; gradient is not null && i < end; i++)
            {
                costs[i] += RemainderAt(_offsets.AsSpan(i * Size, Size), gradient);
            }
        });

        return _particles;
    }

    /// <summary>The guide's mean, rounded as the rows' scores have it.</summary>
    private double[] Centre() => Array.ConvertAll(_weights, weight => (double)weight);

    private double RemainderAt(ReadOnlySpan<float> offset, double[] gradient)
    {
        Span<double> step = stackalloc double[Size];
        TensorPrimitives.ConvertTruncating(offset, step);
        var cost = 0.0;
        for (var j = 0; j < step.Length; j++)
        {
            var product = TensorPrimitives.Dot<double>(_remainder.Precision.Values.AsSpan(j * Size, Size), step);
            cost += step[j] * ((product / 2) - gradient[j]);
        }

        return cost;
    }
}

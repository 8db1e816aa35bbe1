using System.Buffers;
using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.ExceptionServices;

namespace Microsoft.ML.Pfso;

/// <summary>One job's share of a range of items.</summary>
internal interface ILaneJob
{
    void Run(int lane, int start, int end);
}

/// <summary>
/// Splits work into lanes and runs them on the threads that it may use. The split depends on the amount of work and
/// never on the thread count, so sums taken lane by lane come out the same, bit for bit, on any number of threads.
/// </summary>
internal sealed class Workers(int threads, CancellationToken cancellation)
{
    public const int MostLanes = 16;

    // In multiply-adds: less than this is done sooner than another thread wakes.
    private const long LeastLaneWork = 400_000;

    // A lane that sums vectors needs one of its own, which takes memory, and this much work a value to pay for.
    private const int MostValuesOverLanes = 2 << 20;
    private const int LeastWorkPerValue = 32;
    private const int LanesAlwaysAllowed = 2;

    public static Workers Single { get; } = new(1, CancellationToken.None);

    public static int LanesFor(int items, long workPerItem)
    {
        var mostLanes = Math.Clamp(items, 1, MostLanes);
        return (int)Math.Clamp(items * workPerItem / LeastLaneWork, 1, mostLanes);
    }

    /// <summary>One of these threads, for a job that runs beside others.</summary>
    public Workers Alone() => new(1, cancellation);

    public void ThrowIfCancelled() => cancellation.ThrowIfCancellationRequested();

    /// <summary>Calls <paramref name="job"/> with (lane, start, end) for each lane.</summary>
    public void Run(int items, long workPerItem, Action<int, int, int> job) =>
        Run(items, workPerItem, new DelegateJob(job));

    /// <summary>The form for per-row code: on one lane it allocates nothing.</summary>
    public void Run<TJob>(int items, long workPerItem, TJob job)
        where TJob : ILaneJob
    {
        ThrowIfCancelled();
        var lanes = LanesFor(items, workPerItem);
        if (lanes > 1 && threads > 1)
        {
            RunOnThreads(items, lanes, job);
            return;
        }

        for (var lane = 0; lane < lanes; lane++)
        {
            job.Run(lane, Boundary(items, lanes, lane), Boundary(items, lanes, lane + 1));
        }
    }

    /// <summary>What a function makes of each item.</summary>
    public T[] Map<TItem, T>(IReadOnlyList<TItem> items, long workPerItem, Func<TItem, T> make)
    {
        var results = new T[items.Count];
        Run(items.Count, workPerItem, (_, start, end) =>
        {
            for (var item = start; item < end; item++)
            {
                results[item] = make(items[item]);
            }
        });

        return results;
    }

    /// <summary>The sum of something about each item.</summary>
    public T Sum<TItem, T>(ArraySegment<TItem> items, long workPerItem, Func<TItem, T> measure)
        where T : struct, IAdditionOperators<T, T, T>
    {
        var sums = new T[LanesFor(items.Count, workPerItem)];
        Run(items.Count, workPerItem, (lane, start, end) =>
        {
            foreach (var item in items[start..end])
            {
                ThrowIfCancelled();
                sums[lane] += measure(item);
            }
        });

        return sums.Aggregate((sum, part) => sum + part);
    }

    /// <summary>Writes the sum of a vector for each item, which <paramref name="add"/> adds to a lane's.</summary>
    public void Sum<T>(Span<T> total, int items, long workPerItem, Action<int, Span<T>> add)
        where T : struct, INumber<T>
    {
        var length = total.Length;
        var affordable = Math.Min(MostValuesOverLanes, items * workPerItem / LeastWorkPerValue) / length;
        var sums = new T[Math.Min(LanesFor(items, workPerItem), Math.Max(affordable, LanesAlwaysAllowed))][];
        Run(sums.Length, LeastLaneWork, (lane, _, _) =>
        {
            sums[lane] = ArrayPool<T>.Shared.Rent(length);
            sums[lane].AsSpan(0, length).Clear();
            for (var item = Boundary(items, sums.Length, lane); item < Boundary(items, sums.Length, lane + 1); item++)
            {
                ThrowIfCancelled();
                add(item, sums[lane].AsSpan(0, length));
            }
        });

        sums[0].AsSpan(0, length).CopyTo(total);
        foreach (var sum in sums.AsSpan(1))
        {
            TensorPrimitives.Add(sum.AsSpan(0, length), total, total);
        }

        Array.ForEach(sums, sum => ArrayPool<T>.Shared.Return(sum));
    }

    private static int Boundary(int items, int lanes, int lane) => (int)((long)items * lane / lanes);

    private void RunOnThreads<TJob>(int items, int lanes, TJob job)
        where TJob : ILaneJob
    {
        try
        {
            var options = new ParallelOptions
            {
                MaxDegreeOfParallelism = threads,
                CancellationToken = cancellation,
                TaskScheduler = TaskScheduler.Default,
            };
            Parallel.For(0, lanes, options, lane =>
            {
                job.Run(lane, Boundary(items, lanes, lane), Boundary(items, lanes, lane + 1));
            });
        }
        catch (AggregateException failures)
        {
            ExceptionDispatchInfo.Throw(failures.InnerExceptions[0]);
        }
    }

    private readonly struct DelegateJob(Action<int, int, int> job) : ILaneJob
    {
        public void Run(int lane, int start, int end) => job(lane, start, end);
    }
}
